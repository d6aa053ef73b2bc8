"""Read a model from SS3's control and data files, or from a YAML file."""
