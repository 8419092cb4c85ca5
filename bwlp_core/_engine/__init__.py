"""Discovery, settings, and the path from a request to a checked result."""
