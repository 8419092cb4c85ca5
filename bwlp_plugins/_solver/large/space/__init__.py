"""Which customers are near a site, and which sites near a customer."""
