"""Tempo, structure, alignment, harmony and the comparison of versions: one input or a few, no collection."""
