"""What moves a train, and what it meets along its route."""
