"""The cheapest way to carry more."""
