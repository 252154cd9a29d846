"""Users' files as grids of text."""
