"""What could be changed on a railway: where to propose it, how to apply it, what to call it and what it costs."""
