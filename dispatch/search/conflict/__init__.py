"""Branching on conflicts, and neighbourhood search around it."""
