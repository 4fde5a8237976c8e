"""A fixed set of excerpts of pop songs: the chroma and the bass of each, moved to one key."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from earmark.arrays import Bools, Bytes, Floats
from earmark.features.chroma import CHROMA_RATE
from earmark.features.contrast import contrast
from earmark.search.layers import Layers
from earmark.search.shingles.spec import nearest_keys

BACKGROUND_FILE = Path(__file__).with_name("background.npz")
BACKGROUND_DEPTH = 2  # the chroma and the bass

_NEAREST_SHARE = 0.25  # of the excerpts, whose scores are averaged
_BARRIER_ROWS = 2  # between two excerpts; no step of an alignment crosses so many


def home_keys(chroma: Bytes) -> tuple[int, int]:
    """The two likeliest numbers of semitones by which to move music down into the background's key."""
    nearest, second = nearest_keys(contrast(chroma, removal=0)[None])
    return int(nearest[0]), int(second[0])


def middle(layers: Layers, seconds: float) -> Layers:
    """At most so many seconds, from the middle."""
    first = max(0, round((layers.seconds - seconds) * CHROMA_RATE / 2))
    return layers.between(first, first + round(seconds * CHROMA_RATE))


@cache
def background_frames(prepare: Callable[[Layers, int], Floats], depth: int) -> Floats:
    """``prepare`` applied to each excerpt, as (excerpts, frames, dimensions). Each ends in rows of zeros."""
    with np.load(BACKGROUND_FILE) as file:
        excerpts = [Layers.with_bass(*arrays) for arrays in zip(file["chroma"], file["bass"], strict=True)]
    frames = np.stack([prepare(excerpt, depth) for excerpt in excerpts])
    return np.pad(frames, ((0, 0), (0, _BARRIER_ROWS), (0, 0)))


def barrier_mask(frames: Floats) -> Bools:
    """Which of the background's frames, laid end to end, stand between two excerpts."""
    excerpt_count, length, _ = frames.shape
    return np.tile(np.arange(length) >= length - _BARRIER_ROWS, excerpt_count)


def nearest_level(scores: Floats, excerpt_count: int) -> float:
    """The mean of the best excerpts' best scores. ``scores`` has a row of frames for each key."""
    best = scores.reshape(len(scores), excerpt_count, -1).max(axis=(0, 2))
    return float(np.sort(best)[-round(_NEAREST_SHARE * excerpt_count) :].mean())
