"""Optimal job insertion for plain blocking job shops."""
