"""Slow, obvious implementations that the tests compare with."""
