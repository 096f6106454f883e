"""How rows, histories and samples are laid out in a results folder, in each format."""
