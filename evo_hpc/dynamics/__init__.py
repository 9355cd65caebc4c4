"""The three evolutionary models, advanced one epoch at a time."""
