"""Models in files that other programs can read."""
