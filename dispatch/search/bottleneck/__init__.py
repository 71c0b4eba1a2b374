"""The shifting bottleneck procedure."""
