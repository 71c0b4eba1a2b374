"""Inputs that are guesses: their ranges, and the railway under one draw of them."""
