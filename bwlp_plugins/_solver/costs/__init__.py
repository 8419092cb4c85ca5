"""What serving a customer from a site costs, and lists of the cheap pairs."""
