"""Growth curves for individual fish."""
