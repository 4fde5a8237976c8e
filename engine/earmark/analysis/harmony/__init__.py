"""Chords and keys.

A recogniser gives each frame of 0.1 s one of the 25 states in ``vocabulary``. ``context`` is the default one.
It runs the ``network`` with the shipped ``weights``, and lets ``repeats`` share their evidence. ``sevenths``
and ``keys`` go on from that evidence. ``models`` holds the four recognisers of Konz 2012, ch. 7, and their
training. ``chords`` joins the frames into labels.
"""
