"""How mines, piles and free consists work. Their tables, and what they ask of Python, are in `sim/chain/`."""
