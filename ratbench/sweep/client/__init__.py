"""What runs in the user's own process: it finds a cluster, and submits batches of runs."""
