"""Calibrating ``match`` and ``versions`` on real music, so that 0.5 means the same for pop as for piano.

``background`` chooses the fixed songs against which an input's commonness is measured. ``trials`` scores
pairs of unrelated recordings, and ``fitting`` finds the level that they rarely exceed.
"""
