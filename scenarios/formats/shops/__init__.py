"""Job shops: their files, the buffers between their machines, and generated problems."""
