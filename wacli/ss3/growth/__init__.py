"""Sizes at age from a model."""
