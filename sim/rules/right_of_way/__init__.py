"""Trains with right of way keep the main line, and the others keep clear of them."""
