"""Poles, zeros and residues to relative accuracy, however a form holds its polynomials."""
