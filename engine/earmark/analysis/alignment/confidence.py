"""How sure an alignment is: that the two are one piece, and that each passage has its true counterpart."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from earmark.analysis.alignment.rough_path import Candidate, backward_gain_seconds
from earmark.analysis.alignment.similarity import Similarity
from earmark.arrays import Bools, Doubles, rounded
from earmark.findings.alignment import MIN_CONFIDENCE, AlignedPassage
from earmark.frames import moving_mean

# These are set by hand, on real covers, excerpts of them, and rendered piano music and hymns.
_BACKWARD_SHARE = 0.25  # of the chance gain; a riff may sound the same backwards, so other keys weigh more
_EXCESS_SECONDS = 2.3  # one piece gains this much more than chance, times ...
_LENGTH_POWER = 1 / 3  # ... the seconds of the shorter version to this power ...
_MIN_EXCESS_SHARE = 0.5  # ... and at least this share of the chance gain, which long pieces pile up
_EVIDENCE_POWER = 3  # the odds of one piece are the evidence to this power

# The log-odds that a moment is aligned with its counterpart.
_EVEN_SHARE = 0.5  # of the pair's mean similarity, which gives even odds at an evidence of 1 ...
_EVEN_SIMILARITY_RANGE = (0.6, 0.9)  # ... within these limits
_SIMILARITY_WEIGHT = 5.0
_EVIDENCE_WEIGHT = 2.5  # of the logarithm of the pair's evidence ...
_EVIDENCE_RANGE = (0.1, 1.3)  # ... within these limits, since true covers also have parts that differ
_CLEAR_WINDOW_SECONDS = 8.0  # over which the similarity is averaged: a few chords
_FAINT_WINDOW_SECONDS = 20.0  # a faint likeness takes longer to show
_MIN_PASSAGE_SECONDS = 4.0

_POINT_RATE = 5.0  # points a second at which a path is judged
_TINY = 1e-9  # keeps a divisor above zero


def same_piece_evidence(similarity: Similarity, ranked: Sequence[Candidate], shorter_seconds: float) -> float:
    """How far the best chain stands out from chance. From 1, the two count as one piece.

    Music of few chords gains something against almost anything. So chance is what this very pair gains in the
    next best keys, and with one version played backwards.
    """
    best, *rivals = ranked
    in_other_keys = float(np.mean([rival.gain_seconds for rival in rivals]))
    chance = (1 - _BACKWARD_SHARE) * in_other_keys + _BACKWARD_SHARE * backward_gain_seconds(similarity, best)
    needed = max(_EXCESS_SECONDS * shorter_seconds**_LENGTH_POWER, _MIN_EXCESS_SHARE * chance)
    return max(0.0, float((best.gain_seconds - chance) / needed))


def same_piece_confidence(evidence: float) -> float:
    odds = evidence**_EVIDENCE_POWER
    return odds / (1 + odds)


def rated_passages(
    part: Doubles, similarity: Similarity, best: Candidate, evidence: float
) -> Iterator[AlignedPassage]:
    """One part of a path, cut wherever it turns from reliable to doubtful or back."""
    points = _evenly_spaced(part)
    confidences = _confidences(*similarity.along(points, best.transposition), best, evidence)
    for first, end in pairwise(_run_edges(confidences >= MIN_CONFIDENCE)):
        start_a, start_b, end_a, end_b = rounded(points[[first, min(end, len(points) - 1)]])
        confidence = round(float(confidences[first:end].mean()), 3)
        yield AlignedPassage(
            start_a=start_a, end_a=end_a, start_b=start_b, end_b=end_b, confidence=confidence
        )


def _evenly_spaced(path: Doubles) -> Doubles:
    """In the mean of the two clocks, so that the music of neither version is passed over."""
    progress = path.mean(axis=1)
    wanted = np.linspace(progress[0], progress[-1], 2 + int((progress[-1] - progress[0]) * _POINT_RATE))
    return np.column_stack([np.interp(wanted, progress, times) for times in path.T])


def _confidences(similarities: Doubles, sound: Doubles, best: Candidate, evidence: float) -> Doubles:
    """A rest that both versions make says nothing, so it is judged by the music around it."""
    sounding = np.flatnonzero(sound)
    if not len(sounding):
        return np.zeros(len(sound))
    width = round(
        np.interp(best.clarity, (0, 1), (_FAINT_WINDOW_SECONDS, _CLEAR_WINDOW_SECONDS)) * _POINT_RATE
    )
    means = moving_mean(similarities[sounding], width) / (moving_mean(sound[sounding], width) + _TINY)
    even = np.clip(_EVEN_SHARE * best.mean_similarity, *_EVEN_SIMILARITY_RANGE)
    log_odds = _SIMILARITY_WEIGHT * (np.interp(np.arange(len(sound)), sounding, means) - even)
    log_odds += _EVIDENCE_WEIGHT * np.log(np.clip(evidence, *_EVIDENCE_RANGE))
    return np.asarray(1 / (1 + np.exp(-log_odds)))


def _run_edges(is_reliable: Bools) -> list[int]:
    """Where each run of equal values begins, and the last ends. Short runs join their neighbours."""
    edges = [0, *(np.flatnonzero(np.diff(is_reliable)) + 1).tolist(), len(is_reliable)]
    while len(edges) > 2 and (lengths := np.diff(edges)).min() < _MIN_PASSAGE_SECONDS * _POINT_RATE:
        shortest = int(lengths.argmin())
        del edges[max(shortest, 1) : min(shortest + 2, len(edges) - 1)]
    return edges
