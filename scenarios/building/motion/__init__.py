"""The times of physics for the graph of a train."""
