"""Choose among sets of changes."""
