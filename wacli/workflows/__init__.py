"""Whole jobs on tables, shared by the commands and the Python API."""
