"""Passages that sound alike mostly have the same chords, so they share their evidence.

Each frame finds its own repeats, so the form need not be known. The numbers were chosen on Billboard's
validation songs.
"""

from collections.abc import Sequence

import numpy as np

from earmark.arrays import Floats
from earmark.frames import retime, unit_rows

_STEP_FRAMES = 2  # passages are compared in steps of so many frames
_COMPARED_STEPS = range(2, 21, 2)  # to either side of a step: four seconds
_REPEATS = 8
_MIN_DISTANCE_STEPS = 8  # between a step and its repeats, and between two of those
_MIN_SIMILARITY = 0.25  # a mean correlation
_REPEAT_WEIGHT = 1.5  # times the similarity above that, against 1 for the frame itself
_SECTION_FRAMES = 4200  # seven minutes; longer music is cut into equal sections, which bounds time and memory
_TINY = 1e-20  # keeps a divisor above zero


def shared_with_repeats(tables: Sequence[Floats], sound: Floats) -> list[Floats]:
    """Add to each frame of each table those whose surroundings ``sound`` alike, and scale it to sum to 1."""
    count = -(-len(sound) // _SECTION_FRAMES)
    sections = zip(np.array_split(np.hstack(tables), count), np.array_split(sound, count), strict=True)
    sums = np.concatenate([_shared(*section) for section in sections]) + _TINY
    parts = np.split(sums, np.cumsum([table.shape[1] for table in tables[:-1]], dtype=np.int64), axis=1)
    return [part / part.sum(axis=1, keepdims=True) for part in parts]


def _shared(probabilities: Floats, sound: Floats) -> Floats:
    similarities = _passage_similarities(sound)
    frames, steps = np.arange(len(sound)), np.arange(len(similarities))
    nearby = np.arange(-_MIN_DISTANCE_STEPS, _MIN_DISTANCE_STEPS + 1)
    sums, repeats = probabilities.copy(), steps
    for _ in range(_REPEATS):
        similarities[steps[:, None], (repeats[:, None] + nearby).clip(0, len(steps) - 1)] = -1
        repeats = similarities.argmax(axis=1)
        weights = _REPEAT_WEIGHT * (similarities[steps, repeats] - _MIN_SIMILARITY).clip(0)
        repeated_frames = frames + _STEP_FRAMES * (repeats - steps)[frames // _STEP_FRAMES]
        sums += weights[frames // _STEP_FRAMES, None] * probabilities.take(
            repeated_frames, axis=0, mode="clip"
        )
    return sums


def _passage_similarities(sound: Floats) -> Floats:
    steps = retime(sound.reshape(len(sound), -1), _STEP_FRAMES)
    steps = unit_rows(steps - steps.mean(axis=0))
    correlations = steps @ steps.T
    sums = correlations.copy()
    for lag in _COMPARED_STEPS:
        sums[lag:, lag:] += correlations[:-lag, :-lag]
        sums[:-lag, :-lag] += correlations[lag:, lag:]
    sums /= 2 * len(_COMPARED_STEPS) + 1
    return np.asarray(sums)
