"""Putting two versions of a piece on one time axis."""
