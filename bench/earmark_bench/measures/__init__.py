"""Measures of rankings and of events; time and memory."""
