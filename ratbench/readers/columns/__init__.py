"""Which column of a table is what: x, y, a part of a complex number, or a weight."""
