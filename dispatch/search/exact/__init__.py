"""The pairwise precedence model on CP-SAT."""
