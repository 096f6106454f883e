"""Orthonormal bases of a weight times polynomials, with fast paths for lines and grids."""
