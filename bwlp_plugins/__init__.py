"""The built-in plugins. They are reached by name through `bwlp_core`; no module here is public."""
