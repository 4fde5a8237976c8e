"""What a worker does with one file that is monitored, in a collection here or on a server."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from earmark.arrays import Floats
from earmark.errors import EarmarkError, EarmarkWarning, InputError, cause_of
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.clock_time import in_zone
from earmark.io.start_times import Start
from earmark.io.stream import Pcm, read_stream
from earmark.query.monitoring import Monitor, MonitorSettings
from earmark.query.seams import EdgeKeeper
from earmark.results import Detection
from earmark.store.snapshot import Snapshot, latest_snapshot
from earmark_indexer.report import Failure
from earmark_indexer.work import watchdog

if TYPE_CHECKING:
    from earmark_api import Client


class Scanner(Protocol):
    """Monitors mono audio at ``SAMPLE_RATE``. It can be sent to a worker."""

    def __call__(
        self, audio: Iterable[Floats], query: str | None, stored_from: Start | None
    ) -> Iterator[Detection]:
        """With ``stored_from``, the airings are stored, and the audio is taken to begin then."""


_SNAPSHOTS: dict[Path, Snapshot] = {}  # a worker opens its collection once for all its files


class LocalScanner(NamedTuple):
    root: Path
    settings: MonitorSettings

    def __call__(
        self, audio: Iterable[Floats], query: str | None, stored_from: Start | None
    ) -> Iterator[Detection]:
        monitor = Monitor(self.root, self._latest, self.settings)
        return monitor.detections(audio, query, stored_from, store=bool(stored_from), folds=False)

    def _latest(self) -> Snapshot:
        snapshot = _SNAPSHOTS[self.root] = latest_snapshot(self.root, _SNAPSHOTS.get(self.root))
        return snapshot

    def close(self) -> None:
        _SNAPSHOTS.pop(self.root, None)


class RemoteScanner(NamedTuple):
    client: "Client"
    settings: MonitorSettings

    def __call__(
        self, audio: Iterable[Floats], query: str | None, stored_from: Start | None
    ) -> Iterator[Detection]:
        instant, zone = stored_from or (None, None)
        return self.client.monitor(
            audio,
            sample_rate=SAMPLE_RATE,
            **vars(self.settings),
            started=in_zone(instant, zone) if instant is not None and zone else None,
            timezone=zone,
            store=bool(stored_from),
            name=query,
        )


class Scanned(NamedTuple):
    """What became of a file. One that breaks off has both detections and an error."""

    detections: list[Detection]
    audio: EdgeKeeper
    warnings: list[str]
    error: EarmarkError | None


class MonitorJob(NamedTuple):
    path: str
    pcm: Pcm | None
    track: int | None
    scanner: Scanner
    stored_from: Start | None = None

    def failure(self, cause: str) -> Failure:
        return Failure(path=self.path, error=f"{self.path}: {cause}")

    def blocks(self, on_progress: Callable[[], None]) -> Iterator[Floats]:
        for block in read_stream(self.path, self.pcm, SAMPLE_RATE, self.track):
            on_progress()
            yield block


def monitor_file(job: MonitorJob, timeout: float) -> Scanned:
    """The process ends itself after ``timeout`` seconds without progress."""
    detections, audio, error = [], EdgeKeeper(), None
    with watchdog(timeout) as on_progress, warnings.catch_warnings(record=True, action="always") as caught:
        try:
            for detection in job.scanner(audio.passing(job.blocks(on_progress)), job.path, job.stored_from):
                detections.append(detection)
        except EarmarkError as failure:
            error = failure
        except Exception as failure:  # one odd file must not end a run of days
            error = InputError(job.failure(cause_of(failure)).error)
    told = [str(warning.message) for warning in caught if issubclass(warning.category, EarmarkWarning)]
    return Scanned(detections, audio, told, error)


def measure_file(job: MonitorJob, timeout: float) -> float:
    """The seconds that can be decoded. The length that a file states may be wrong, or a guess."""
    samples = 0
    with watchdog(timeout) as on_progress, warnings.catch_warnings(action="ignore"), suppress(Exception):
        for block in job.blocks(on_progress):  # what goes wrong is reported when the file is monitored
            samples += len(block)
    return samples / SAMPLE_RATE
