"""Growth, sex ratio, mortality and fecundity over time."""
