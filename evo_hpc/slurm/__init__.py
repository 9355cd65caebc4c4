"""Batch scripts, and their submission."""
