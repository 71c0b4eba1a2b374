"""Mines, ports and ships: what they are, and how they are made from a scenario file."""
