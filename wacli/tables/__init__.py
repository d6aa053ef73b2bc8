"""The year x age table, and reading tables as people save them."""
