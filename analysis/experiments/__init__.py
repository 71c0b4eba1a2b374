"""Runs on shared random draws: making them, measuring them, and the searches that studies share."""
