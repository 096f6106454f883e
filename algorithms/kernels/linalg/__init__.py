"""Factorizations and products that every family of algorithms may use."""
