"""Run a railway under many draws of its uncertain inputs, and tell from the runs what any draw would give."""
