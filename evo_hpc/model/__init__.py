"""What a run is and what it reports, each declared once. This package needs no compiler."""
