"""Which run is computed when, and how its progress is saved."""
