"""The searches that studies share, and how many runs they may spend."""
