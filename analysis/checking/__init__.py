"""Judge a stored result against its input."""
