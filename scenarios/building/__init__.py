"""From checked values to a Problem."""
