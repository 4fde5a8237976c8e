"""Many versions of a piece, on one time axis."""
