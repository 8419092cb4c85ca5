"""What the leader pays a warehouse for its load, and the lower bound on that."""
