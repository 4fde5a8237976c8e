"""Aligning sequences of frames."""
