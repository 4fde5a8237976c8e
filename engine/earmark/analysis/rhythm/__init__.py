"""Tempo and beats."""
