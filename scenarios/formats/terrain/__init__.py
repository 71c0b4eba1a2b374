"""The gradients of a line, from the heights of the ground."""
