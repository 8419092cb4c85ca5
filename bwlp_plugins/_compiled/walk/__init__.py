"""Local search on the fast swap, for customers who go to their nearest open site."""
