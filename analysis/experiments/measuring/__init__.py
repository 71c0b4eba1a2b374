"""Turn a run into figures, and the figures of many runs into intervals."""
