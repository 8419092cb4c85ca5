"""From a journal to tables, tests and plots."""
