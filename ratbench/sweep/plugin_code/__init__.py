"""Hashing users' code, and shipping it to children that cannot see its files."""
