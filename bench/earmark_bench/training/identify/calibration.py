"""Fitting the threshold: how much evidence the whole search finds in clips of unknown music."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from earmark.search.identify.query import IdentifyOptions, identify_samples
from earmark.search.identify.score import ChanceModel, size_ratios
from earmark.search.scope import Scope
from earmark_bench.training.identify.clips import ClipMaker
from earmark_bench.training.quantiles import upper_plane

_CLIP_SECONDS = {2: 0.15, 5: 0.35, 10: 0.4, 30: 0.1}  # with the share of the clips that has each length
_SMALL_COLLECTION_SHARE = 0.15  # of the recordings, which a third of the clips are searched among
_TAIL_SHARE = 0.03  # of the clips; the tail is fitted to those with the most evidence for their sizes
_LEAST_NATS = 1.0  # stands for a clip in which nothing was found, since 0 has no logarithm
_ANYTHING = IdentifyOptions(top=1, below_threshold=True)


class Trial(NamedTuple):
    evidence: float  # of the best wrong recording, in nats
    collection_seconds: float
    query_seconds: float
    channel: str


def trial(scope: Scope, unknown: ClipMaker, rng: Generator) -> Trial:
    if rng.random() < 1 / 3:
        keys = np.array([stored.key for stored in scope.recordings()])
        scope = scope.limited_to(rng.choice(keys, round(_SMALL_COLLECTION_SHARE * len(keys)), replace=False))
    seconds = float(rng.choice(list(_CLIP_SECONDS), p=list(_CLIP_SECONDS.values())))
    clip = unknown.clip(seconds, unknown.draw_channel())
    found = identify_samples(scope, [clip.samples], 0.0, _ANYTHING)
    evidence = max((one.match.net_evidence for one in found), default=0.0)
    return Trial(evidence, scope.seconds, seconds, clip.channel)


def fit(trials: list[Trial]) -> ChanceModel:
    """In logarithms: a quantile regression on the two lengths, and an exponential tail above it."""
    log_evidence = np.log([max(one.evidence, _LEAST_NATS) for one in trials])
    ratios = [size_ratios(one.collection_seconds, one.query_seconds) for one in trials]
    predictors = np.column_stack([np.ones(len(trials)), np.log(ratios)])
    log_quantile, *exponents = plane = upper_plane(predictors, log_evidence, _TAIL_SHARE)
    excess = log_evidence - predictors @ plane
    tail_exponent = excess[excess > 0].mean()
    typical_nats = np.exp(log_quantile) * _TAIL_SHARE**tail_exponent
    return ChanceModel(*(round(float(value), 3) for value in (typical_nats, tail_exponent, *exponents)))
