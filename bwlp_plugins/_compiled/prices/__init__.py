"""The compiled pricer for customers who go to their nearest open site, and its three kernels."""
