"""What users and plugin authors program against; `bwlp_core` exports it."""
