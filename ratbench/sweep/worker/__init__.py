"""What runs on a Dask worker: it hands each batch to a child, and replaces a dead child."""
