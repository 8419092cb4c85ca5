"""What serving a customer from a site costs: from a matrix, from coordinates, or from a list of allowed pairs."""
