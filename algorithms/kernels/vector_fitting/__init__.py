"""Kernels of the methods that fit partial fractions."""
