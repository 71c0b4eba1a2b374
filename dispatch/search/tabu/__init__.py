"""Tabu search over the job-insertion neighbourhood."""
