"""Studies: many runs into one journal, and what can be concluded from them."""
