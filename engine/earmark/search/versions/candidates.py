"""The first stage of finding versions: the query's shingles vote for a recording and a key."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes
from earmark.features.chroma import CHROMA_RATE
from earmark.search.scope import Scope, Stored
from earmark.search.shingles.index import neighbours
from earmark.search.shingles.shape import nearest_keys
from earmark.search.versions.index import SHAPE

_TEMPO_RATIOS = 2.0 ** (np.arange(-3, 4) / 4)
_HOP_SECONDS = 5.0
_MAX_WINDOWS = 24  # of one scaling
_MIN_GAIN = 0.005


class Candidate(NamedTuple):
    stored: Stored
    transpositions: list[int]  # the most voted first


def candidates(scope: Scope, chroma: Bytes, count: int) -> list[Candidate]:
    seconds = len(chroma) / CHROMA_RATE
    hop = max(_HOP_SECONDS, seconds / _MAX_WINDOWS)
    scaled = [SHAPE.windows(chroma, hop * ratio, ratio) for ratio in _TEMPO_RATIOS]
    windows, centres = map(np.concatenate, zip(*scaled, strict=True))
    keys = np.concatenate(nearest_keys(windows))
    found = neighbours(scope, SHAPE, SHAPE.reduce(np.concatenate([windows, windows]), keys), 30 + count // 2)
    # Each part of the query votes once for a recording in a key, with its best hit.
    parts = (np.tile(centres, 2) / hop).astype(np.int64)[found.probes]
    pairs, pair_of_hit = np.unique(
        found.places * 12 + (keys[found.probes] - found.keys) % 12, return_inverse=True
    )
    gains = np.zeros((len(pairs), _MAX_WINDOWS + 2), np.float32)
    np.maximum.at(gains, (pair_of_hit, parts), found.gains + np.float32(_MIN_GAIN))
    voted: dict[int, list[int]] = {}
    for pair in pairs[np.argsort(-np.square(gains).sum(axis=1), kind="stable")].tolist():
        if pair // 12 in voted or len(voted) < count:
            voted.setdefault(pair // 12, []).append(pair % 12)
    return [Candidate(scope.at(place), transpositions) for place, transpositions in voted.items()]
