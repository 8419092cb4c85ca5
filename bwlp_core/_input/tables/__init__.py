"""From rows of cells to what one table says."""
