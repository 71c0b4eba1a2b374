"""The explorer of one run, which works in the browser."""
