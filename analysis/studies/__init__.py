"""Studies: many runs on shared random draws, and a finding with its interval."""
