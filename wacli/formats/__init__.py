"""A module per assessment format, reader beside writer."""
