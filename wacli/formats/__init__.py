"""The registry, and a module or folder for each file format, reader beside writer."""
