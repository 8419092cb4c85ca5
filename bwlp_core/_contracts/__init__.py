"""The checks behind `bwlp_core.testing`, one module for each kind of plugin."""
