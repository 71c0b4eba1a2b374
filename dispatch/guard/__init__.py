"""The deadlock guard: whatever a dispatcher proposes, every train can still finish."""
