"""Spectra, peaks and chroma: arrays in, arrays out."""
