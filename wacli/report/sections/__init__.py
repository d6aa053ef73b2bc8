"""A section of the page for each kind of result."""
