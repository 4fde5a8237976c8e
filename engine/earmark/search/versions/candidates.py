"""The first stage of finding versions: the query's shingles vote for a recording, a key and a tempo.

The numbers in this file were set by hand.
"""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Bytes, Floats, Ints
from earmark.features.chroma import CHROMA_RATE
from earmark.results import Backend
from earmark.search.layers import Layers
from earmark.search.scope import Scope, StoredRecording
from earmark.search.shingles.index import Neighbours, neighbours
from earmark.search.shingles.spec import nearest_keys
from earmark.search.variant import INDEX_TEMPO_RATIOS, QueryVariant
from earmark.search.versions.alignment_score import ALIGNMENT_TEMPO_RATIOS, nearest_alignment_tempi
from earmark.search.versions.index import VERSION_SHINGLES

_QUERY_HOP_SECONDS = 5.0
_MAX_WINDOWS = 24  # at one tempo; a long query gets a longer hop
_BASE_NEIGHBOURS = 30  # of each probe, which gets one more for every two candidates that are wanted
_BASE_VOTE = 0.005  # what a neighbour counts in addition to its margin
_MAX_VOTED_VARIANTS = 3  # of one recording


class VersionCandidate(NamedTuple):
    stored: StoredRecording
    variants: list[QueryVariant]  # the one with the most votes comes first


class _QueryShingles(NamedTuple):
    """Columns with one entry for each probe."""

    vectors: Floats  # (probes, DIMENSIONS)
    keys: Ints  # the semitones by which the window was moved down
    tempi: Ints  # the index of the nearest ratio in ALIGNMENT_TEMPO_RATIOS
    segments: Ints  # the segment of the query, one hop long, in which the window is centred


def version_candidates(scope: Scope, query: Layers, count: int, backend: Backend) -> list[VersionCandidate]:
    """Up to ``count`` recordings that may be versions of the query, the most likely first."""
    shingles = _query_shingles(query.blend())
    found = neighbours(scope, VERSION_SHINGLES, shingles.vectors, _BASE_NEIGHBOURS + count // 2, backend)
    voted: dict[int, list[QueryVariant]] = {}
    for number, transposition, tempo in _ranked_hypotheses(scope, shingles, found):
        if number not in voted and len(voted) < count:
            voted[number] = []
        if number in voted and len(voted[number]) < _MAX_VOTED_VARIANTS:
            voted[number].append(QueryVariant(ALIGNMENT_TEMPO_RATIOS[tempo], transposition))
    profile, candidates = query.key_profile(), []
    for number, variants in voted.items():
        stored = scope.recording(number)
        # The votes for a faint cover may all be chance, in key or in tempo.
        keys = variants[0].transposition, _likeliest_transposition(profile, stored.layers.key_profile())
        unscaled = [QueryVariant(1.0, semitones) for semitones in keys]
        candidates.append(VersionCandidate(stored, list(dict.fromkeys(variants + unscaled))))
    return candidates


def _query_shingles(chroma: Bytes) -> _QueryShingles:
    """The query's windows at every tempo. Each comes in two keys, as it may lie on their border."""
    hop_seconds = max(_QUERY_HOP_SECONDS, len(chroma) / CHROMA_RATE / _MAX_WINDOWS)
    scaled = [VERSION_SHINGLES.windows(chroma, hop_seconds * ratio, ratio) for ratio in INDEX_TEMPO_RATIOS]
    windows, centres = map(np.concatenate, zip(*scaled, strict=True))
    tempo_ratios = np.repeat(INDEX_TEMPO_RATIOS, [len(at_tempo) for at_tempo, _ in scaled])
    keys = np.concatenate(nearest_keys(windows))
    return _QueryShingles(
        vectors=VERSION_SHINGLES.reduce(np.concatenate([windows, windows]), keys),
        keys=keys,
        tempi=np.tile(nearest_alignment_tempi(tempo_ratios), 2),
        segments=np.tile((centres / hop_seconds).astype(np.int64), 2),
    )


def _ranked_hypotheses(scope: Scope, shingles: _QueryShingles, found: Neighbours) -> list[list[int]]:
    """Each recording number, transposition and tempo index that has a hit, with the most votes first.

    Each segment of the query votes once for a hypothesis, with its best hit. So a recording gains nothing by
    repeating one passage many times.
    """
    shape = scope.first_numbers[-1], 12, len(ALIGNMENT_TEMPO_RATIOS)
    transpositions = (shingles.keys[found.probes] - found.keys) % 12
    codes = np.ravel_multi_index((found.recordings, transpositions, shingles.tempi[found.probes]), shape)
    hypotheses, hypothesis_of_hit = np.unique(codes, return_inverse=True)
    votes = np.zeros((len(hypotheses), shingles.segments.max() + 1), np.float32)
    cells = hypothesis_of_hit, shingles.segments[found.probes]
    np.maximum.at(votes, cells, found.margins + np.float32(_BASE_VOTE))
    ranked = hypotheses[np.argsort(-np.square(votes).sum(axis=1), kind="stable")]
    rows: list[list[int]] = np.transpose(np.unravel_index(ranked, shape)).tolist()
    return rows


def _likeliest_transposition(query: Floats, recording: Floats) -> int:
    """The one under which two key profiles agree best (the optimal transposition index)."""
    depth = min(len(query), len(recording))
    moved = query[:depth, (np.arange(12) + np.arange(12)[:, None]) % 12]
    return int(np.einsum("ltc,lc->t", moved, recording[:depth]).argmax())
