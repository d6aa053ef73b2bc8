"""Optimisers, resampling and growth curves, on arrays alone."""
