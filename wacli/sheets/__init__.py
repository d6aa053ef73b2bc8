"""Rows and columns as people save them."""
