"""From bytes to checked values."""
