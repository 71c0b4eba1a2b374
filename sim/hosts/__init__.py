"""What the rules call in Python, for what is rare or is the user's."""
