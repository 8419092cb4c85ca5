"""What a set of sites costs, and what opening, closing or swapping a site would change."""
