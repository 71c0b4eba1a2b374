"""Fit a scenario to a record of actual times, and set the two side by side."""
