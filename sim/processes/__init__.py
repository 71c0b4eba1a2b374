"""The SimPy clock: trains are processes, and sections are resources."""
