"""Plain tables of runs: what they sweep, their means, and labels for their values."""
