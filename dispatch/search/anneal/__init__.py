"""Simulated annealing over lists of operations."""
