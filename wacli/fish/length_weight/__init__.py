"""Length-weight relations for individual fish."""
