"""This package turns the text that a user typed into a list of runs."""
