"""Results held against a table of reference values."""
