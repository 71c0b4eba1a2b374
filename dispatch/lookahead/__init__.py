"""Dispatchers that put the planner inside the simulation."""
