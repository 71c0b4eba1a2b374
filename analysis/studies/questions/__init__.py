"""Each study decides what to run, and yields its finding as data, more complete each time."""
