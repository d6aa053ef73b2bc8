"""Length, spread and weight at age as Stock Synthesis 3.30.25 derives them from its parameters."""
