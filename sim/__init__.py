"""The SimPy engine and its record of a run."""
