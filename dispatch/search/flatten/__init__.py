"""Iterative flattening."""
