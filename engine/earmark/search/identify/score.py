"""From evidence to the public score, and the evidence that a match needs. See docs/identify.md."""

import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

from earmark.results import FALSE_ALARMS_PER_QUERY

_HALF_SCORE_NATS = 20.0  # the evidence that scores 0.5

# A match at another speed or pitch needs more evidence, because chance has more ways to fit.
RESCALING_COST_NATS = 8.0
_OVERFIT_FACTOR = 1.05  # fitting a tempo and a pitch raises the evidence this much even if neither changed
_SHARED_BEAT_NATS_PER_SECOND = 2.0  # and with a fitted tempo, other music with a steady beat may gain this

CHANCE_PATH = Path(__file__).with_name("chance.json")
# The sizes that the model is fitted on. Below them the threshold falls no further: a small collection is
# often of one kind of music, and a query of that kind has as many chances there as in a larger mixed one.
_FITTED_COLLECTION_SECONDS = (3600.0, 10 * 3600.0)
_FITTED_QUERY_SECONDS = (3.0, 30.0)
# Other music with the same tempo and bass note can go on gaining evidence. So each second of a match beyond
# the length that the evidence model is trained on must bring more than such music was seen to give.
_TRAINED_SECONDS = 10.0
_LONG_MATCH_NATS_PER_SECOND = 3.0


class ChanceModel(NamedTuple):
    """The evidence that unknown queries reach, as a power law. ``make train`` fits it."""

    typical_nats: float  # reached about once by each query, at the smallest sizes
    tail_exponent: float  # the evidence grows with this power of one over the false-alarm rate
    collection_exponent: float  # with this power of the collection's length
    query_exponent: float  # and with this one of the query's


@cache
def _chance() -> ChanceModel:
    return ChanceModel(**json.loads(CHANCE_PATH.read_text("utf-8")))


def score_of(evidence: float) -> float:
    """From 0 to 1."""
    return evidence / (evidence + _HALF_SCORE_NATS)


def less_overfit(evidence: float, seconds: float) -> float:
    """The evidence of a run at a fitted tempo and pitch, less what the fitting alone may have gained."""
    return evidence / _OVERFIT_FACTOR - _SHARED_BEAT_NATS_PER_SECOND * seconds


def size_ratios(collection_seconds: float, query_seconds: float) -> list[float]:
    """Each length, held within its limits, over the lower limit."""
    lengths = collection_seconds, query_seconds
    limits = _FITTED_COLLECTION_SECONDS, _FITTED_QUERY_SECONDS
    return [min(max(length, low), high) / low for length, (low, high) in zip(lengths, limits, strict=True)]


def needed_evidence(
    collection_seconds: float,
    query_seconds: float,
    match_seconds: float,
    false_alarm_rate: float = FALSE_ALARMS_PER_QUERY,
) -> float:
    """In nats. It grows with the number of ways to line the two up, so that false alarms per query do not."""
    typical_nats, tail_exponent, *exponents = _chance()
    ratios = size_ratios(collection_seconds, query_seconds)
    # Beyond the fitted sizes, twice the length counts as two tries.
    tries = max(1, collection_seconds / _FITTED_COLLECTION_SECONDS[1])
    tries *= max(1, query_seconds / _FITTED_QUERY_SECONDS[1])
    for_sizes = math.prod(map(math.pow, ratios, exponents))
    by_chance = typical_nats * for_sizes * math.pow(tries / false_alarm_rate, tail_exponent)
    return by_chance + _LONG_MATCH_NATS_PER_SECOND * max(0.0, match_seconds - _TRAINED_SECONDS)
