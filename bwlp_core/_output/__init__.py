"""Results as people see them and take them away: the terminal, files and the report."""
