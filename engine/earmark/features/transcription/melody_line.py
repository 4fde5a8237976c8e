"""One pitch for each frame, from the transcriber's probabilities."""

import numpy as np

from earmark.arrays import Doubles, Floats
from earmark.features.transcription.transcriber import LOWEST_PITCH

# A false note harms a search less than a missed one. This was chosen with real hummed queries, on which
# smoothing the line by the Viterbi algorithm gained nothing.
_MIN_VOICED_PROBABILITY = 0.2
_MIN_WEIGHT = 1e-30  # keeps the mean of a certain rest finite


def melody_line(probabilities: Floats) -> Doubles:
    """MIDI pitches with fractions, and NaN in the rests. ``probabilities`` is (frames, pitches)."""
    places = probabilities.argmax(axis=1)[:, None] + np.arange(-1, 2)
    weights = np.take_along_axis(np.pad(probabilities, ((0, 0), (1, 1))), places + 1, axis=1)
    pitches = LOWEST_PITCH + (places * weights).sum(axis=1) / weights.sum(axis=1).clip(_MIN_WEIGHT)
    return np.where(probabilities.sum(axis=1) >= _MIN_VOICED_PROBABILITY, pitches, np.nan)
