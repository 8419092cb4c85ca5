"""Maps of networks: where things lie, and how they are drawn as a figure and in the browser."""
