"""bwlp's own instance file: its reader and its writer."""

FORMAT = "bwlp-instance"
VERSION = 1
