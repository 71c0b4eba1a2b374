"""What a file may say: each key with its type, its limits and its help."""
