"""Monitoring many files of one station, on all cores."""

import os
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import accumulate
from typing import TYPE_CHECKING, TypeVar

from earmark.errors import EarmarkWarning, InputError
from earmark.io.source import check_track
from earmark.io.start_times import NOW, Start, StartRule, station_name
from earmark.io.stream import Pcm
from earmark.paths import absolute
from earmark.query.consecutive import ConsecutiveInputs
from earmark.query.monitoring import MonitorSettings
from earmark.query.seams import EdgeKeeper
from earmark.query.storing import BackgroundFolds
from earmark.results import FALSE_ALARMS_PER_HOUR, ClockTime, Detection, Where
from earmark_indexer.logger_files import LoggerFile, logger_files
from earmark_indexer.monitor_work import (
    LocalScanner,
    MonitorJob,
    RemoteScanner,
    Scanned,
    Scanner,
    measure_file,
    monitor_file,
)
from earmark_indexer.pool import core_count, run_jobs
from earmark_indexer.report import Failure

if TYPE_CHECKING:
    from earmark_api import Client

_Result = TypeVar("_Result")

_TIMEOUT_SECONDS = 600.0  # without progress; a worker may first have to compile its kernels
_MAX_DEFAULT_STREAMS = 8  # to a server, which takes 32 from all its clients


def monitor(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    db: "str | os.PathLike[str] | Client" = "earmark.db",
    *,
    jobs: int | None = None,
    station: str | None = None,
    started: ClockTime | None = None,
    name_pattern: str | None = None,
    timezone: str | None = None,
    store: bool = False,
    sample_rate: int | None = None,
    channels: int = 1,
    encoding: str = "s16le",
    max_gap: float = 10.0,
    where: Where | None = None,
    track: int | None = None,
    false_alarm_rate: float = FALSE_ALARMS_PER_HOUR,
) -> Iterator[Detection | Failure]:
    """Find what plays in many files of one station. A play that runs across consecutive files is one airing.

    Parameters
    ----------
    paths : path or iterable of paths
        Files, and folders to search for them.
    db : path or earmark_api.Client
        The collection's folder, or a connection to its server.
    jobs : int, optional
        The files that are monitored at once. By default, one for each core; for a server, at most 8.
    started : str or datetime, optional
        When the first file began. The others follow it without a gap, in the order given and, within a
        folder, in that of their names. Without it, each file's name gives its start.
    station, name_pattern, timezone, store : optional
        As for `earmark.Collection.monitor`.
    sample_rate, channels, encoding, max_gap, where, track, false_alarm_rate : optional
        As for `earmark.Collection.monitor`.

    Yields
    ------
    Detection or Failure
        The airings in the order of time, and then those of the files whose start is not known. A file that
        cannot be read gives a `Failure`, and the rest go on.

    Examples
    --------
    >>> for airing in earmark_indexer.monitor("logger", "earmark.db", timezone="Europe/Berlin"):
    ...     print(airing.aired_at[:16], round(airing.seconds), airing.path)
    2026-03-29T01:59 40 /...guitar.flac
    2026-03-29T03:00 30 /...second.flac
    """
    check_track(track)
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}")
    if started == NOW:
        raise InputError(f"started may be {NOW!r} only for a single stream")
    pcm = None if sample_rate is None else Pcm(sample_rate, channels, encoding)
    rule = StartRule(started, name_pattern, timezone, store)
    settings = MonitorSettings(where, max_gap, false_alarm_rate, station_name(station))
    scanner = (
        LocalScanner(absolute(db), settings)
        if isinstance(db, str | os.PathLike)
        else RemoteScanner(db, settings)
    )
    scanner([], None, None)  # checks the collection and the filter, before any worker starts
    root = scanner.root if isinstance(scanner, LocalScanner) else None
    files, failures = logger_files([paths] if isinstance(paths, str | os.PathLike) else paths, rule, root)
    workers = jobs or (core_count() if root else min(core_count(), _MAX_DEFAULT_STREAMS))

    def results() -> Iterator[Detection | Failure]:
        yield from failures
        with ExitStack() as stack:
            folds = BackgroundFolds(root) if root and store else None
            if isinstance(scanner, LocalScanner):
                stack.callback(scanner.close)
            if folds:
                stack.callback(folds.finish)
            monitor_jobs = [MonitorJob(file.path, pcm, track, scanner) for file in files]
            run = _Run(files, monitor_jobs, workers, rule)
            for of_one_file in stack.enter_context(closing(run.results(scanner, max_gap))):
                if folds:
                    folds.start_if_due()
                yield from of_one_file

    return results()


class _Run:
    """The files are scanned side by side, and their detections are joined in the order of time."""

    def __init__(
        self, files: Sequence[LoggerFile], jobs: Sequence[MonitorJob], workers: int, rule: StartRule
    ) -> None:
        self._jobs, self._workers, self._first = jobs, workers, rule.given_start()
        self._starts = [file.start for file in files]
        self._stores = rule.store

    def results(self, scanner: Scanner, max_gap: float) -> Generator[list[Detection | Failure], None, None]:
        """After each file, what can be reported."""
        if self._stores:
            self._give_jobs_their_starts()
        inputs = ConsecutiveInputs(lambda seam: scanner([seam], None, None), max_gap)
        following = self._first
        with closing(self._in_order(monitor_file, self._jobs)) as outcomes:
            for number, outcome in enumerate(outcomes):
                path, start = self._jobs[number].path, self._starts[number] or following
                if isinstance(outcome, Failure):
                    outcome = Scanned([], EdgeKeeper(), [], InputError(outcome.error))
                if outcome.error and not isinstance(outcome.error, InputError):
                    yield [*inputs.settled(None)]
                    raise outcome.error  # the collection or the server is at fault
                for warning in outcome.warnings:
                    warnings.warn(warning, EarmarkWarning, stacklevel=2)
                if following:
                    following = _later(following, outcome.audio.seconds)
                is_last = number + 1 == len(self._jobs)
                if outcome.error and following and not is_last:
                    lasting = f"is taken to last {outcome.audio.seconds:.1f} s"
                    problem = (
                        f"{path}: {lasting}; if it lasted longer, the times of later files are too early"
                    )
                    warnings.warn(problem, EarmarkWarning, stacklevel=2)
                reported: list[Detection | Failure] = [*outcome.detections]
                if start:
                    inputs.add(path, start, outcome.detections, outcome.audio)
                    reported = [*inputs.settled(None if is_last else self._starts[number + 1] or following)]
                yield reported + ([Failure(path=path, error=str(outcome.error))] if outcome.error else [])

    def _give_jobs_their_starts(self) -> None:
        """A worker stores as it scans. If the files follow one another, their lengths must be known first."""
        if first := self._first:
            lengths = self._in_order(measure_file, self._jobs[:-1])
            seconds = (0.0 if isinstance(length, Failure) else length for length in lengths)
            self._starts = [_later(first, offset) for offset in accumulate(seconds, initial=0.0)]
        self._jobs = [
            job._replace(stored_from=start) for job, start in zip(self._jobs, self._starts, strict=False)
        ]

    def _in_order(
        self, work: Callable[[MonitorJob, float], _Result], jobs: Sequence[MonitorJob]
    ) -> Generator[_Result | Failure, None, None]:
        finished, due = {}, 0
        with closing(run_jobs(work, jobs, self._workers, _TIMEOUT_SECONDS)) as results:
            for number, result in results:
                finished[number] = result
                while due in finished:
                    yield finished.pop(due)
                    due += 1


def _later(start: Start, seconds: float) -> Start:
    return start._replace(instant=(start.instant or 0.0) + seconds)
