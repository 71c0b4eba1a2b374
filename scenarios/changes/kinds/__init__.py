"""A file for each kind of change: where to propose it, which edits make it, and what to call it."""
