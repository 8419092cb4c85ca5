"""Reading what users bring. Data passes through `cells`, `tables` and `joining`, in that order."""
