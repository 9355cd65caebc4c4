"""From the text that a user typed to a list of runs."""
