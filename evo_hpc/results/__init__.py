"""Stored runs as users meet them: loading, selecting, plotting and exporting."""
