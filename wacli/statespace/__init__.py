"""The smoothers' engine, on arrays alone."""
