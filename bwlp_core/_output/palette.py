"""The colours of plots and maps."""

PALETTE = ("#1f6fb2", "#e07b1a", "#2a9460", "#c73e4e", "#7d5bb5", "#12a0b0", "#b8960c", "#d45fa8", "#8a5a3c")
INK, GREY = "#1c2733", "#8793a0"
SEA, LAND, BORDER = "#e3eef6", "#fbfaf6", "#b3bdc6"
