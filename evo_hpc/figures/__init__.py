"""Figures. They need no display, and never go through pyplot."""
