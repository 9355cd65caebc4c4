"""All text for a terminal."""
