"""Charts drawn with matplotlib, for papers and notebooks."""
