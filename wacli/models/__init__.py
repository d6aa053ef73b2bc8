"""The registry, and a module per model."""
