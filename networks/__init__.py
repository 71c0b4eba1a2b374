"""The infrastructure: sections, their tracks, and routes through them."""
