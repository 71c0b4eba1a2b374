"""Search over the order in which trains are inserted."""
