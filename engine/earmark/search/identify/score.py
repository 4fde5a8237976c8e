"""From evidence to the public score, and the evidence that a match needs. See docs/identify.md."""

import math

CHANGE_COST = 6.0  # nats that a free tempo and pitch must earn: they give chance many more tries
FALSE_ALARM_SECONDS = 3600 * 1000  # a stream has no length, so it is held to the threshold of this one
# Stored peaks are a coarse query, in which another performance of the piece can add up slowly. A copy
# earns ten nats a second or more.
STORED_NATS_PER_SECOND = 3.0

_HALF_SCORE_NATS = 20.0
_MIN_NATS = 12.0
# In ten hours of recordings, one unknown clip of ten seconds in a thousand reaches this by chance.
_CHANCE_NATS, _CHANCE_COLLECTION, _CHANCE_QUERY = 9.0, 10 * 3600, 10.0
_NATS_PER_LOG_QUERY = 1.25  # more than 1, because a long query adds up several runs


def score_of(evidence: float) -> float:
    return evidence / (evidence + _HALF_SCORE_NATS)


def needed_evidence(collection_seconds: float, query_seconds: float) -> float:
    """Grows with the number of ways to line the two up, so that false alarms per query do not."""
    larger = math.log(max(1.0, collection_seconds) / _CHANCE_COLLECTION)
    longer = math.log(max(1.0, query_seconds) / _CHANCE_QUERY)
    return max(_MIN_NATS, _CHANCE_NATS + larger + _NATS_PER_LOG_QUERY * longer)
