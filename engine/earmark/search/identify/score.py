"""From evidence to the public score, and the evidence that a match needs. See docs/identify.md."""

import math

from earmark.results import FALSE_ALARMS_PER_QUERY

# A match at another speed or pitch needs this much more evidence, because chance has more ways to fit.
RESCALING_COST_NATS = 6.0

_HALF_SCORE_NATS = 20.0  # the evidence that scores 0.5
_MIN_NATS = 12.0  # needed however small the collection and the query are

# About one unknown clip in a thousand reaches _CHANCE_NATS, at these sizes of collection and clip.
_CHANCE_NATS = 9.0
_CHANCE_COLLECTION_SECONDS = 10 * 3600
_CHANCE_QUERY_SECONDS = 10.0
_NATS_PER_LOG_QUERY_LENGTH = 1.25  # more than 1, because a long query can add up several runs


def score_of(evidence: float) -> float:
    """From 0 to 1."""
    return evidence / (evidence + _HALF_SCORE_NATS)


def needed_evidence(
    collection_seconds: float, query_seconds: float, false_alarm_rate: float = FALSE_ALARMS_PER_QUERY
) -> float:
    """In nats. It grows with the number of ways to line the two up, so that false alarms per query do not."""
    log_collection_size = math.log(max(1.0, collection_seconds) / _CHANCE_COLLECTION_SECONDS)
    log_query_length = math.log(max(1.0, query_seconds) / _CHANCE_QUERY_SECONDS)
    usual = max(_MIN_NATS, _CHANCE_NATS + log_collection_size + _NATS_PER_LOG_QUERY_LENGTH * log_query_length)
    return usual + math.log(FALSE_ALARMS_PER_QUERY / false_alarm_rate)
