"""How well a recording aligns with music that it has nothing to do with. Three common chords align well."""

import hashlib
import threading

import numpy as np
from cachetools import LRUCache, cached

from earmark.arrays import Floats
from earmark.features.contrast import transposed
from earmark.search.chance import background
from earmark.search.layers import Layers
from earmark.search.versions.gains import WARP_COST, alignment_frames, gain_matrix
from earmark.sequence.local_alignment import scores_by_last_row

_MEASURED_SECONDS = 180.0  # from the middle of the recording
_STEP = 5.0  # stored frames in one compared frame
_BARRIER_GAIN = -1e4
_LEAST_GAIN = 1.0  # added, since silence gains nothing
_REMEMBERED_RECORDINGS = 50_000  # about 10 MB; the same ones are candidates for many queries


def _frames(layers: Layers, depth: int) -> Floats:
    return alignment_frames(layers, depth, _STEP)


def commonness(layers: Layers, depth: int) -> float:
    """The usual gain of the best local alignment with the nearest songs of the background."""
    return _measure(background.middle(layers, _MEASURED_SECONDS), min(depth, background.BACKGROUND_DEPTH))


def _digest(layers: Layers, depth: int) -> tuple[bytes, int]:
    return hashlib.sha256(layers.chroma.tobytes() + layers.lead_sheet.tobytes()).digest(), depth


@cached(LRUCache(_REMEMBERED_RECORDINGS), key=_digest, lock=threading.Lock())
def _measure(layers: Layers, depth: int) -> float:
    excerpts, frames, scores = background.background_frames(_frames, depth), _frames(layers, depth), []
    for key in background.home_keys(layers.chroma):
        gains = gain_matrix(excerpts.reshape(-1, excerpts.shape[2]), transposed(frames, -key))
        gains[background.barrier_mask(excerpts)] = _BARRIER_GAIN
        scores.append(scores_by_last_row(gains, warp_cost=WARP_COST))
    return background.nearest_level(np.array(scores), len(excerpts)) + _LEAST_GAIN
