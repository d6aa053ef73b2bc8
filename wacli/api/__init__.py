"""The public Python functions: DataFrames and paths in, results out."""
