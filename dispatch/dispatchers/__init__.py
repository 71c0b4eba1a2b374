"""Dispatchers: who goes first, on which track, and who is held."""
