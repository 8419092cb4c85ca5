"""From several tables and the options to one Instance."""
