"""What a study found, as data. The studies make it, and the views show it."""
