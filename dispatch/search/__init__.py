"""The planner: search methods as numba kernels over the one problem model."""
