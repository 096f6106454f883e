"""From the bytes of a text file to the names and numbers of its table."""
