"""What a run is and what it reports, each declared once. Needs no compiler."""
