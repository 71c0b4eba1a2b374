"""Variable neighbourhood search with exactly solved subproblems."""
