"""Kernels of the methods that fit p/q in polynomial bases: `ssk`, `sk`, `linearized`, `lm`."""
