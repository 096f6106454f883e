"""The process that fits and scores, and the guard process that enforces its limits."""
