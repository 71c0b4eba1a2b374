"""The paper for a board, from stored results."""
