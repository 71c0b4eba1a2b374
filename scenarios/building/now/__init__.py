"""A scenario from its `now` on. What is under way stands on the line from time 0, and goes on from there then."""
