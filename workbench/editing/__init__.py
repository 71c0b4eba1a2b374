"""The changes that are made to a scenario on screen, and the files that keep them."""
