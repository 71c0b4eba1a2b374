"""What runs and studies found, as tables, words and files."""
