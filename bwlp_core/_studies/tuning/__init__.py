"""Finding an algorithm's best settings, by a factorial design or by a search."""
