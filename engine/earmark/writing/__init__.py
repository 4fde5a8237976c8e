"""Changing a collection, and checking, repairing and copying it."""
