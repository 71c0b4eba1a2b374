"""Job insertion: trains go in one at a time, around the fixed times of the others."""
