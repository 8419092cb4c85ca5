"""The `bwlp` command."""
