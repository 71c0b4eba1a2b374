"""From the files of a map to its track and its stations."""
