"""Shingles: stretches of chroma as short vectors, and finding their neighbours (Grosche 2012, ch. 10)."""
