"""Dispatchers that try things on copies of the run."""
