"""Monitoring a stream, across the commits that are made meanwhile."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from earmark.errors import InputError
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.source import check_track
from earmark.io.stream import Pcm, Stream, read_stream
from earmark.query.runner import catalogue_fields, scope_of
from earmark.results import Alternative, Detection, Recording, Where, check_false_alarm_rate
from earmark.search.identify.query_peaks import PeakChunk, peaks_from_audio
from earmark.search.identify.timeline import Timeline
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.store.snapshot import Snapshot


def monitor(
    latest_snapshot: Callable[[], Snapshot],
    stream: Stream,
    pcm: Pcm | None,
    where: Where | None,
    max_gap: float,
    updates: bool,
    track: int | None,
    false_alarm_rate: float,
) -> Iterator[Detection]:
    """Checks its arguments at once, and reads the stream as it is iterated."""
    if not 1 <= max_gap < math.inf:
        raise InputError(f"max_gap must be 1 or more seconds, not {max_gap}")
    check_track(track)
    check_false_alarm_rate(false_alarm_rate)
    snapshot = latest_snapshot()
    timeline = Timeline(scope_of(snapshot, "identify", where), max_gap, updates, false_alarm_rate)

    def detections(snapshot: Snapshot) -> Iterator[Detection]:
        playing: dict[int, Recording] = {}  # by key, from earlier commits

        def named(found: TrackedMatch) -> dict[str, Any]:
            key = found.stored.key
            return catalogue_fields(playing.get(key) or snapshot.catalogue.by_keys([key])[key].recording)

        for chunk in _closed_on_failure(peaks_from_audio(read_stream(stream, pcm, SAMPLE_RATE, track))):
            if (newer := latest_snapshot()) is not snapshot:
                # A recording that is playing may be gone from the new commit.
                keys = timeline.keys
                known = snapshot.catalogue.by_keys(keys - playing.keys())
                playing = {key: playing[key] if key in playing else known[key].recording for key in keys}
                timeline.use(scope_of(snapshot := newer, "identify", where))
            for found in timeline.push(chunk):
                alternatives = tuple(
                    Alternative(**named(other), **other.place_fields()) for other in found.alternatives
                )
                yield Detection(
                    **named(found), **found.fields(), final=found.final, alternatives=alternatives
                )

    return detections(snapshot)


def _closed_on_failure(chunks: Iterator[PeakChunk]) -> Iterator[PeakChunk]:
    """A stream that breaks is ended first, so that what was playing is not lost with it."""
    last = None
    try:
        for last in chunks:
            yield last
    except InputError:
        if last:
            yield last.final_chunk()
        raise
