"""The figures that several sections draw."""
