"""Choosing the background's excerpts."""

from collections.abc import Sequence

import numpy as np

from earmark.features.chroma import CHROMA_RATE
from earmark.search.chance.background import BACKGROUND_FILE, home_keys, middle
from earmark.search.layers import Layers

EXCERPT_COUNT = 32
_EXCERPT_SECONDS = 90
_KEPT_BITS = 0xF0  # of each value; the others would double the file, and change no measure


def write_background(songs: Sequence[Layers]) -> None:
    """From ``EXCERPT_COUNT`` songs that have a bass, and last longer than an excerpt."""
    chromas, basses = [], []
    for song in songs:
        excerpt = middle(song, _EXCERPT_SECONDS)
        key, _ = home_keys(excerpt.chroma)
        chromas.append(np.roll(excerpt.chroma, -key, axis=1))
        basses.append(np.roll(excerpt.lead_sheet[:, :12], -key, axis=1))
    np.savez_compressed(
        BACKGROUND_FILE, chroma=np.stack(chromas) & _KEPT_BITS, bass=np.stack(basses) & _KEPT_BITS
    )


def is_long_enough(song: Layers) -> bool:
    return len(song.chroma) > _EXCERPT_SECONDS * CHROMA_RATE
