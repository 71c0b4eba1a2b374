"""The rules of movement, as kernels over the tables of `sim/state.py`. Both clocks call them."""
