"""Chords and keys.

A recogniser gives each frame of 0.1 s one of the 25 states in ``vocabulary``. ``context`` is the default
one, and needs no training. ``models`` holds the four recognisers of Konz 2012, ch. 7, and their training.
``keys`` estimates the key from the chroma and the chords. ``chords`` joins the frames into labels.
"""
