"""Kernels of the methods that choose support points: the AAA family and `loewner`."""
