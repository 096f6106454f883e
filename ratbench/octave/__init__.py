"""Algorithms in `.m` files, run by a GNU Octave process that lives beside the one that fits."""
