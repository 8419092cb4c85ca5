"""The instances of a study: from a table, from files, or built in."""
