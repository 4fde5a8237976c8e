"""Monitoring a stream, across the commits that are made meanwhile."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from earmark.arrays import Floats
from earmark.errors import InputError
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.clock_time import iso_time
from earmark.io.start_times import Start
from earmark.io.stream_clock import StreamClock
from earmark.query.runner import catalogue_fields, scope_of
from earmark.query.storing import BackgroundFolds, Finding, ScanStorer, Step
from earmark.results import Alternative, Detection, Recording, Where, check_false_alarm_rate
from earmark.search.identify.query_peaks import PeakChunk, peaks_from_audio
from earmark.search.identify.timeline import Timeline
from earmark.search.identify.tracked_match import TrackedMatch
from earmark.store.airplay.sightings import seconds_on_air
from earmark.store.durable import disk_errors
from earmark.store.snapshot import Snapshot


@dataclass(frozen=True)
class MonitorSettings:
    """The arguments of ``Collection.monitor`` that hold for all inputs of a station."""

    where: Where | None
    max_gap: float
    false_alarm_rate: float
    station: str | None

    def __post_init__(self) -> None:
        if not 1 <= self.max_gap < math.inf:
            raise InputError(f"max_gap must be 1 or more seconds, not {self.max_gap}")
        check_false_alarm_rate(self.false_alarm_rate)


class Monitor:
    """Checks the collection at once, and reads a stream as its detections are iterated."""

    def __init__(
        self, root: Path, latest_snapshot: Callable[[], Snapshot], settings: MonitorSettings
    ) -> None:
        self._root, self._latest_snapshot, self._settings = root, latest_snapshot, settings
        self._snapshot = latest_snapshot()
        self._scope = scope_of(self._snapshot, "identify", settings.where)

    def detections(
        self,
        audio: Iterable[Floats],
        query: str | None = None,
        start: Start | None = None,
        *,
        updates: bool = False,
        store: bool = False,
        folds: bool = True,
    ) -> Iterator[Detection]:
        """``audio`` is mono, at ``SAMPLE_RATE``. Without ``folds``, the caller folds the stored notes."""
        clock = StreamClock(start.instant if start else None)
        if start and start.instant is None:
            audio = clock.following(audio, SAMPLE_RATE)
        if start and store:
            steps = self._stored_steps(audio, query, clock, start.zone, updates, folds)
        else:
            steps = self._steps(audio, query, updates)
        try:
            for step in steps:
                for found, _ in step.findings:
                    aired_at = iso_time(clock.instant(found.query_start), start.zone) if start else None
                    yield replace(found, aired_at=aired_at)
        finally:
            steps.close()

    def _stored_steps(
        self,
        audio: Iterable[Floats],
        query: str | None,
        clock: StreamClock,
        zone: str,
        updates: bool,
        folds: bool,
    ) -> Generator[Step, None, None]:
        """Each step is on the disk before it is passed on."""

        def scan(seam: Floats) -> Iterator[Finding]:
            return (finding for step in self._steps([seam], None, updates=False) for finding in step.findings)

        settings, background, has_news = self._settings, BackgroundFolds(self._root), False
        with disk_errors(self._root):
            storer = ScanStorer(self._root, settings.station, query, clock, zone, settings.max_gap, scan)
        try:
            for step in self._steps(storer.audio.passing(audio), query, updates):
                with disk_errors(self._root):
                    has_news |= storer.store(step)
                if folds and has_news and not step.is_last:
                    has_news = not background.start_if_due()
                yield step
        finally:
            storer.close()
            if folds:
                background.finish()

    def _steps(
        self, audio: Iterable[Floats], query: str | None, updates: bool
    ) -> Generator[Step, None, None]:
        settings, snapshot = self._settings, self._snapshot
        timeline = Timeline(self._scope, settings.max_gap, updates, settings.false_alarm_rate)
        playing: dict[int, Recording] = {}  # by key, from earlier commits

        def recording_of(found: TrackedMatch) -> Recording:
            key = found.stored.key
            return playing.get(key) or snapshot.catalogue.by_keys([key])[key].recording

        def finding_of(found: TrackedMatch) -> Finding:
            recording, fields = recording_of(found), found.fields()
            detection = Detection(
                **catalogue_fields(recording),
                **fields,
                final=found.final,
                alternatives=tuple(
                    Alternative(**catalogue_fields(recording_of(other)), **other.place_fields())
                    for other in found.alternatives
                ),
                query=query,
                station=settings.station,
                seconds=seconds_on_air(fields["pieces"]),
            )
            return Finding(detection, recording)

        for chunk in _closed_on_failure(peaks_from_audio(audio)):
            if (newer := self._latest_snapshot()) is not snapshot:
                # A recording that is playing may be gone from the new commit.
                keys = timeline.keys
                known = snapshot.catalogue.by_keys(keys - playing.keys())
                playing = {key: playing[key] if key in playing else known[key].recording for key in keys}
                snapshot = newer
                self._snapshot, self._scope = newer, scope_of(newer, "identify", settings.where)
                timeline.use(self._scope)
            findings = [finding_of(found) for found in timeline.push(chunk)]
            yield Step(findings, updates or chunk.is_last or not timeline.keys, chunk.is_last)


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
