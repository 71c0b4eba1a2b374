"""What several studies note and say."""
