"""The first stage of finding versions: the query's shingles vote for a recording and a key."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes
from earmark.features.chroma import CHROMA_RATE
from earmark.results import Backend
from earmark.search.scope import Scope, StoredRecording
from earmark.search.shingles.index import neighbours
from earmark.search.shingles.spec import nearest_keys
from earmark.search.versions.compare import TEMPO_RATIOS, Variant
from earmark.search.versions.index import SHAPE

_SCALINGS = 2.0 ** (np.arange(-4, 5) / 4)
_HOP_SECONDS = 5.0
_MAX_WINDOWS = 24  # of one scaling
_MIN_GAIN = 0.005
_VARIANTS = 3  # of one recording


class Candidate(NamedTuple):
    stored: StoredRecording
    variants: list[Variant]  # the most voted first


def candidates(scope: Scope, chroma: Bytes, count: int, backend: Backend) -> list[Candidate]:
    seconds = len(chroma) / CHROMA_RATE
    hop = max(_HOP_SECONDS, seconds / _MAX_WINDOWS)
    scaled = [SHAPE.windows(chroma, hop * ratio, ratio) for ratio in _SCALINGS]
    windows, centres = map(np.concatenate, zip(*scaled, strict=True))
    keys = np.concatenate(nearest_keys(windows))
    found = neighbours(
        scope, SHAPE, SHAPE.reduce(np.concatenate([windows, windows]), keys), 30 + count // 2, backend
    )
    # Each part of the query votes once for a recording in a key and tempo, with its best hit.
    parts = (np.tile(centres, 2) / hop).astype(np.int64)[found.probes]
    tempi = np.repeat(np.searchsorted((0.8, 1.25), _SCALINGS), [len(own) for own, _ in scaled])
    semitones = (keys[found.probes] - found.keys) % 12
    labels = (found.places * 12 + semitones) * len(TEMPO_RATIOS) + np.tile(tempi, 2)[found.probes]
    pairs, pair_of_hit = np.unique(labels, return_inverse=True)
    gains = np.zeros((len(pairs), _MAX_WINDOWS + 2), np.float32)
    np.maximum.at(gains, (pair_of_hit, parts), found.gains + np.float32(_MIN_GAIN))
    voted: dict[int, list[Variant]] = {}
    ranked = pairs[np.argsort(-np.square(gains).sum(axis=1), kind="stable")]
    columns = np.unravel_index(ranked, (scope.first_numbers[-1], 12, len(TEMPO_RATIOS)))
    for place, key, tempo in np.transpose(columns).tolist():
        has_room = len(voted[place]) < _VARIANTS if place in voted else len(voted) < count
        if has_room:
            voted.setdefault(place, []).append(Variant(key, TEMPO_RATIOS[tempo]))
    # The tempo of the best vote may be a little off, and an unscaled query reaches furthest.
    return [
        Candidate(scope.recording(place), list(dict.fromkeys([*own, own[0]._replace(tempo_ratio=1.0)])))
        for place, own in voted.items()
    ]
