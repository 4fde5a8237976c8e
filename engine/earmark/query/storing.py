"""Storing what one scan finds, before it is reported."""

import threading
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from earmark.arrays import Floats
from earmark.errors import CollectionError, EarmarkWarning
from earmark.io.stream_clock import StreamClock
from earmark.query.seams import EdgeKeeper, new_scan_name, seam_sightings
from earmark.results import Detection, Recording
from earmark.store.airplay.database import read_pointer
from earmark.store.airplay.edges import Edge, add_edge
from earmark.store.airplay.files import delete, make_folder
from earmark.store.airplay.folding import fold
from earmark.store.airplay.notes import Note, new_note_path, playing_note, write_note
from earmark.store.airplay.sightings import Monitored, Sighting
from earmark.store.array_file import DamageError

_PLAYING_EVERY_SECONDS = 10.0  # of audio, between two notes of what is playing
_IDLE_EVERY_SECONDS = 60.0  # of audio, between two notes that nothing is
_UNREPORTED_SECONDS = 5.0  # an airing that has had no update for so long was withdrawn
_MAX_FOLDING_SHARE = 0.02  # of a monitor's time; a fold takes longer as the database grows


class Finding(NamedTuple):
    detection: Detection
    recording: Recording


class Step(NamedTuple):
    """What one chunk of a stream has brought."""

    findings: list[Finding]
    is_settled: bool  # all that has been heard so far has been reported, at least as playing
    is_last: bool


class BackgroundFolds:
    """Keeps the database close behind the notes, without holding up a live stream."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._thread: threading.Thread | None = None
        self._due = 0.0  # on the monotonic clock

    def start_if_due(self) -> bool:
        if time.monotonic() < self._due or (self._thread and self._thread.is_alive()):
            return False
        self._thread = threading.Thread(target=self._fold, name="earmark-folding")
        self._thread.start()
        return True

    def _fold(self) -> None:
        began = time.monotonic()
        with suppress(CollectionError):  # `finish` reports it, if it lasts
            fold(self._root)
        self._due = began + (time.monotonic() - began) / _MAX_FOLDING_SHARE

    def finish(self) -> None:
        if self._thread:
            self._thread.join()
        try:
            fold(self._root)
        except CollectionError as error:
            problem = f"{error}; the airings are stored, but SQL does not see them yet"
            warnings.warn(problem, EarmarkWarning, stacklevel=2)


class ScanStorer:
    """Writes the notes and the edges of one scan, until it is closed. ``scan`` monitors a seam."""

    def __init__(
        self,
        root: Path,
        station: str | None,
        query: str | None,
        clock: StreamClock,
        zone: str,
        max_gap: float,
        scan: Callable[[Floats], Iterable[Finding]],
    ) -> None:
        self._folder = make_folder(root)
        with suppress(DamageError):  # notes can still be written, but not into the log of a later earmark
            read_pointer(self._folder)
        self._station, self._query, self._clock, self._zone = station, query, clock, zone
        self._max_gap, self._scan, self._name = max_gap, scan, new_scan_name()
        self.audio = EdgeKeeper()  # the input must pass through it
        self._has_stored_head = False
        self._resources = ExitStack()
        self._playing_path = self._resources.enter_context(playing_note(self._folder))
        self._playing: dict[str, tuple[Finding, float]] = {}  # by id, with the second of its last update
        self._settled_seconds = self._playing_noted_at = 0.0

    def close(self) -> None:
        self._resources.close()

    def store(self, step: Step) -> bool:
        """Put a step on the disk. Returns whether there is something new for the database."""
        heard, ended = self.audio.seconds, [found for found in step.findings if found.detection.final]
        ends = [finding.detection.query_end for finding in ended]
        self._settled_seconds = heard if step.is_settled else max([self._settled_seconds, *ends])
        self._store_edges(step.is_last)
        if ended or step.is_last:
            self._note(new_note_path(self._folder), ended)
        if step.is_last:
            delete(self._playing_path)
        elif self._follow_playing(step.findings) or (step.is_settled and self._is_progress_due()):
            self._note(self._playing_path, [finding for finding, _ in self._playing.values()])
            self._playing_noted_at = heard
        return bool(ended)

    def _follow_playing(self, findings: Sequence[Finding]) -> bool:
        """Returns whether other recordings play than before."""
        before, heard, has_ended = set(self._playing), self.audio.seconds, False
        for finding in findings:
            if finding.detection.final:
                has_ended |= self._playing.pop(finding.detection.id, None) is not None
            else:
                self._playing[finding.detection.id] = finding, heard
        self._playing = {
            name: playing
            for name, playing in self._playing.items()
            if heard - playing[1] < _UNREPORTED_SECONDS
        }
        return has_ended or before != set(self._playing)

    def _is_progress_due(self) -> bool:
        interval = _PLAYING_EVERY_SECONDS if self._playing else _IDLE_EVERY_SECONDS
        return self.audio.seconds - self._playing_noted_at >= interval

    def _note(self, path: Path, findings: Sequence[Finding]) -> None:
        monitored = [
            Monitored(
                round(part.origin + part.start, 3),
                round(part.origin + part.end, 3),
                self._zone,
                self._query,
                part.origin,
            )
            for part in self._clock.parts(0.0, self._settled_seconds)
        ]
        sightings = [Sighting.of(found.detection, self._clock, self._zone, self._name) for found in findings]
        recordings = [finding.recording for finding in findings]
        write_note(path, Note(self._station, self._max_gap, monitored, sightings, recordings))

    def _store_edges(self, is_last: bool) -> None:
        if is_last or (self.audio.is_past_head and not self._has_stored_head):
            for edge in self.audio.edges(self._clock, self._query, self._zone):
                if not self._has_stored_head if edge.is_head else is_last:
                    self._store_edge(edge)
            self._has_stored_head = True

    def _store_edge(self, edge: Edge) -> None:
        recordings: list[Recording] = []

        def scan(samples: Floats) -> list[Detection]:
            findings = list(self._scan(samples))
            recordings.extend(finding.recording for finding in findings)
            return [finding.detection for finding in findings]

        if sightings := list(seam_sightings(edge, add_edge(self._folder, self._station, edge), scan)):
            note = Note(self._station, self._max_gap, [], sightings, recordings)
            write_note(new_note_path(self._folder), note)
