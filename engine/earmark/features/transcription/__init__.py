"""Hearing what a lead sheet would show: the melody, the bass and the chord tones.

``pitch_spectra`` turns samples into spectra on a scale of pitch. The trained ``transcriber`` gives the
probability of each note from those. docs/models.md describes its training.
"""
