"""A server under mixed queries on loopback, while an indexer commits and compacts."""

import itertools
import json
import subprocess
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import soundfile

from earmark import Collection, EarmarkError, InputError
from earmark_api import Client, ServerError
from earmark_bench.data import synthesis
from earmark_bench.data.clips import made_clips
from earmark_bench.data.datasets import files_in
from earmark_bench.data.degradations import ClipCondition
from earmark_bench.measures.memory import private_mb
from earmark_bench.measures.timing import COMMAND
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index

_MIX = {"identify": 0.6, "match": 0.25, "versions": 0.1, "recording": 0.05}  # each method's share of calls
_QUERIES_PER_METHOD = 40
_SHORT_CLIP_SECONDS = 5  # for identify
_LONG_CLIP_SECONDS = 20  # for match and versions
_TIMEOUT_SECONDS = 120.0
_PAUSE_AFTER_FAILURE_SECONDS = 0.1
_LISTED_FAULTS = 10
_SHOWN_CHARACTERS = 200  # of a failed command's output

_WRITTEN_FILES = 5  # that are added before all are removed again
_FIRST_WRITTEN_SEED = 1000  # far from the pieces of the demo and the tests
_WRITE_PAUSE_SECONDS = 2.0
_MEMORY_SAMPLE_SECONDS = 1.0

_SCALING_SHARE = 0.25  # of the main run's length, for each number of cores
_MAX_SCALING_SECONDS = 30.0
_WARM_UP_SHARE = 0.2  # of that length


class _LoadQuery(NamedTuple):
    method: str
    argument: Any
    expected: Any  # the stable part of its answer


def _stable_part(method: str, answer: Any) -> Any:
    """What must not change as other recordings come and go; scores may."""
    if method == "recording":
        return answer
    return answer.best and (answer.best.id, round(getattr(answer.best, "start", 0), 1))


def run(folder: Path, settings: Settings, clients: int, seconds: float) -> Report:
    report, db = Report("load", settings.seed), settings.scratch / "db"
    report.notes += [f"left out: {failure.error}" for failure in index(files_in(folder), db).failures]
    queries = _queries(db, folder, settings)
    with _server(db) as (address, process), ThreadPoolExecutor(2) as pool:
        stop = threading.Event()
        commits = pool.submit(_keep_writing, db, settings.scratch, stop)
        memory = pool.submit(_sample_memory, process, stop)
        try:
            times, faults = _keep_asking(address, queries, _MIX, clients, seconds, settings)
        finally:
            stop.set()
    report.notes += [f"{count} times: {fault}" for fault, count in faults.most_common(_LISTED_FAULTS)]
    samples_mb = memory.result()
    quarters = np.array_split(samples_mb if len(samples_mb) >= 4 else samples_mb * 4, 4)  # none may be empty
    report.measured |= {
        "calls": sum(map(len, times.values())),
        "wrong": sum(count for fault, count in faults.items() if fault.startswith("wrong")),
        "failed": sum(count for fault, count in faults.items() if fault.startswith("failed")),
        "commits": commits.result(),
        **{f"memory_mb/quarter_{number}": float(np.median(mb)) for number, mb in enumerate(quarters, 1)},
    }
    for method, latencies in times.items():
        report.measured |= {f"{method}/p{p}_ms": 1000 * float(np.percentile(latencies, p)) for p in (50, 99)}
    scaling_seconds = min(_MAX_SCALING_SECONDS, _SCALING_SHARE * seconds)
    _add_core_scaling(db, queries, clients, scaling_seconds, report, settings)
    return report


def _queries(db: Path, folder: Path, settings: Settings) -> dict[str, list[_LoadQuery]]:
    """Each method's queries, with the answers that the collection gives while nothing writes to it."""
    with Collection(db) as collection:
        recordings = [recording for recording in collection.recordings() if recording.kind == "audio"]
        paths, scratch = [recording.path for recording in recordings], settings.scratch / "clips"

        def clips(seconds: float) -> list[bytes]:
            condition = ClipCondition(f"clean_{seconds}s", seconds)
            made = made_clips(paths, [condition], _QUERIES_PER_METHOD, settings.seed, scratch, known=True)
            return [clip.path.read_bytes() for clip in made]

        def answered(method: str, argument: Any) -> _LoadQuery:
            return _LoadQuery(method, argument, _stable_part(method, getattr(collection, method)(argument)))

        if (
            not recordings
            or not (short := clips(_SHORT_CLIP_SECONDS))
            or not (long := clips(_LONG_CLIP_SECONDS))
        ):
            raise InputError(f"{folder}: its files are too short or too quiet to cut queries from")
        ids = [recording.id for recording in recordings[:_QUERIES_PER_METHOD]]
        arguments: dict[str, Sequence[Any]] = {
            "identify": short,
            "match": long,
            "versions": long,
            "recording": ids,
        }
        return {
            method: [answered(method, argument) for argument in given] for method, given in arguments.items()
        }


@contextmanager
def _server(db: Path, *options: str) -> Iterator[tuple[str, psutil.Process]]:
    command = [*COMMAND, "serve", "--db", str(db), "--port", "0", "--json", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            if not (line := process.stdout.readline() if process.stdout else b""):
                raise ServerError(f"{db}: the server did not start")
            yield json.loads(line)["address"], psutil.Process(process.pid)
        finally:
            process.terminate()


def _keep_asking(
    address: str,
    queries: dict[str, list[_LoadQuery]],
    mix: dict[str, float],
    clients: int,
    seconds: float,
    settings: Settings,
) -> tuple[dict[str, list[float]], Counter[str]]:
    """Let each client ask again as soon as it is answered. Return each method's latencies, and the faults."""
    times, faults, began = defaultdict[str, list[float]](list), list[str](), time.monotonic()
    stop = threading.Event()

    def run_client(number: int) -> None:
        rng = np.random.default_rng([settings.seed, number])
        with Client(address, timeout=_TIMEOUT_SECONDS) as client:
            while not stop.is_set():
                choices = queries[rng.choice(list(mix), p=list(mix.values()))]
                method, argument, expected = choices[rng.integers(len(choices))]
                asked = time.perf_counter()
                try:
                    if (answer := _stable_part(method, getattr(client, method)(argument))) != expected:
                        faults.append(f"wrong {method}: {answer} for {expected}")
                except EarmarkError as error:
                    faults.append(f"failed {method}: {error}")
                    stop.wait(_PAUSE_AFTER_FAILURE_SECONDS)
                times[method].append(time.perf_counter() - asked)

    with ThreadPoolExecutor(clients) as pool:
        running = [pool.submit(run_client, number) for number in range(clients)]
        try:
            while (passed := time.monotonic() - began) < seconds:
                settings.progress(int(passed), int(seconds))
                time.sleep(min(1.0, seconds - passed))
        finally:
            stop.set()
    for client in running:
        client.result()
    return dict(sorted(times.items())), Counter(faults)


def _keep_writing(db: Path, scratch: Path, stop: threading.Event) -> int:
    """Add made-up pieces one by one, remove them and compact, over and over. Return the commits made."""
    (folder := scratch / "churn").mkdir()
    steps = []
    for number in range(_WRITTEN_FILES):
        sound = synthesis.Performance(number).render(synthesis.compose(_FIRST_WRITTEN_SEED + number, "A"))
        soundfile.write(folder / f"{number}.flac", sound, synthesis.RATE)
        steps.append(["index", str(folder / f"{number}.flac")])
    with Collection(db) as collection:
        first = collection.info().commit
        for step in itertools.cycle([*steps, ["remove", str(folder)], ["compact"]]):
            if (done := subprocess.run([*COMMAND, *step, "--db", str(db)], capture_output=True)).returncode:
                output = done.stderr.decode(errors="replace")[-_SHOWN_CHARACTERS:]
                raise EarmarkError(f"{step[0]} failed under load: {output}")
            if stop.wait(_WRITE_PAUSE_SECONDS):
                break
        return collection.info().commit - first


def _sample_memory(server: psutil.Process, stop: threading.Event) -> list[float]:
    """Megabytes of the server and its workers, without the files that they map."""
    samples: list[float] = []
    while not samples or not stop.wait(_MEMORY_SAMPLE_SECONDS):
        with suppress(psutil.NoSuchProcess):
            samples.append(sum(private_mb(server)))
        if not server.is_running():
            break
    return samples or [0.0]


def _add_core_scaling(
    db: Path,
    queries: dict[str, list[_LoadQuery]],
    clients: int,
    seconds: float,
    report: Report,
    settings: Settings,
) -> None:
    """Measure the throughput on one core and on two. The clients are confined to the same cores."""
    this_process = psutil.Process()
    if not hasattr(this_process, "cpu_affinity") or len(cores := this_process.cpu_affinity()) < 2:
        report.notes.append("one core was not compared with two: this system cannot")
        return
    rates = {}  # answers a second, by the number of cores
    for count in 1, 2:
        with _on_cores(cores[:count], cores), _server(db, "--workers", str(count)) as (address, _):
            _keep_asking(address, queries, {"identify": 1.0}, clients, _WARM_UP_SHARE * seconds, settings)
            began = time.monotonic()
            times, faults = _keep_asking(address, queries, {"identify": 1.0}, clients, seconds, settings)
            rates[count] = (len(times["identify"]) - faults.total()) / (time.monotonic() - began)
    report.measured |= {
        "identify_per_second/one_core": rates[1],
        "identify_per_second/two_cores": rates[2],
        "two_cores_over_one": rates[2] / rates[1],
    }


@contextmanager
def _on_cores(cores: list[int], usual: list[int]) -> Iterator[None]:
    def confine(chosen: list[int]) -> None:
        for thread in psutil.Process().threads() if sys.platform == "linux" else ():
            with suppress(psutil.Error):
                psutil.Process(thread.id).cpu_affinity(chosen)
        psutil.Process().cpu_affinity(chosen)

    confine(cores)
    try:
        yield
    finally:
        confine(usual)
