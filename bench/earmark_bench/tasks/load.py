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
from earmark_bench.data.degradations import Condition
from earmark_bench.measures.memory import private_mb
from earmark_bench.measures.timing import COMMAND
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index

_MIX = {"identify": 0.6, "match": 0.25, "versions": 0.1, "recording": 0.05}
_CLIPS = 40
_TIMEOUT = 120.0
_CHURN_FILES, _CHURN_PAUSE = 5, 2.0
_SAMPLE_SECONDS = 1.0


class _Query(NamedTuple):
    method: str
    argument: Any
    expected: Any


def _gist(method: str, answer: Any) -> Any:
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
        churn, memory = pool.submit(_churn, db, settings.scratch, stop), pool.submit(_memory, process, stop)
        try:
            times, faults = _drive(address, queries, _MIX, clients, seconds, settings)
        finally:
            stop.set()
    report.notes += [f"{count} times: {fault}" for fault, count in faults.most_common(10)]
    quarters = np.array_split(memory.result() * (4 if len(memory.result()) < 4 else 1), 4)
    report.measured |= {
        "calls": sum(map(len, times.values())),
        "wrong": sum(count for fault, count in faults.items() if fault.startswith("wrong")),
        "failed": sum(count for fault, count in faults.items() if fault.startswith("failed")),
        "commits": churn.result(),
        **{f"memory_mb/quarter_{n}": float(np.median(own)) for n, own in enumerate(quarters, 1)},
    }
    for method, own in times.items():
        report.measured |= {f"{method}/p{p}_ms": 1000 * float(np.percentile(own, p)) for p in (50, 99)}
    _add_scaling(db, queries, clients, min(30.0, seconds / 4), report, settings)
    return report


def _queries(db: Path, folder: Path, settings: Settings) -> dict[str, list[_Query]]:
    with Collection(db) as collection:
        recordings = [own for own in collection.recordings() if own.kind == "audio"]

        def clips(seconds: float) -> list[bytes]:
            paths, condition = [own.path for own in recordings], Condition(f"clean_{seconds}s", seconds)
            made = made_clips(paths, [condition], _CLIPS, settings.seed, settings.scratch / "clips", True)
            return [clip.path.read_bytes() for clip in made]

        if not recordings or not (short := clips(5)) or not (long := clips(20)):
            raise InputError(f"{folder}: its files are too short or too quiet to cut queries from")
        arguments: dict[str, Sequence[Any]] = {"identify": short, "match": long, "versions": long}
        return {
            method: [_Query(method, own, _gist(method, getattr(collection, method)(own))) for own in given]
            for method, given in (arguments | {"recording": [own.id for own in recordings[:_CLIPS]]}).items()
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


def _drive(
    address: str,
    queries: dict[str, list[_Query]],
    mix: dict[str, float],
    clients: int,
    seconds: float,
    settings: Settings,
) -> tuple[dict[str, list[float]], Counter[str]]:
    """Each client asks again as soon as it has its answer."""
    times, faults, began = defaultdict[str, list[float]](list), list[str](), time.monotonic()
    stop = threading.Event()

    def ask_on(number: int) -> None:
        rng = np.random.default_rng([settings.seed, number])
        with Client(address, timeout=_TIMEOUT) as client:
            while not stop.is_set():
                own = queries[rng.choice(list(mix), p=list(mix.values()))]
                method, argument, expected = own[rng.integers(len(own))]
                asked = time.perf_counter()
                try:
                    if (said := _gist(method, getattr(client, method)(argument))) != expected:
                        faults.append(f"wrong {method}: {said} for {expected}")
                except EarmarkError as error:
                    faults.append(f"failed {method}: {error}")
                    stop.wait(0.1)
                times[method].append(time.perf_counter() - asked)

    with ThreadPoolExecutor(clients) as pool:
        running = [pool.submit(ask_on, number) for number in range(clients)]
        try:
            while (passed := time.monotonic() - began) < seconds:
                settings.progress(int(passed), int(seconds))
                time.sleep(min(1.0, seconds - passed))
        finally:
            stop.set()
    for client in running:
        client.result()
    return dict(sorted(times.items())), Counter(faults)


def _churn(db: Path, scratch: Path, stop: threading.Event) -> int:
    """Adds made-up pieces one by one, removes them and compacts, over and over. Gives the commits made."""
    (folder := scratch / "churn").mkdir()
    steps = []
    for number in range(_CHURN_FILES):
        sound = synthesis.Performance(number).render(synthesis.compose(1000 + number, "A"))
        soundfile.write(folder / f"{number}.flac", sound, synthesis.RATE)
        steps.append(["index", str(folder / f"{number}.flac")])
    with Collection(db) as collection:
        first = collection.info().commit
        for step in itertools.cycle([*steps, ["remove", str(folder)], ["compact"]]):
            if (done := subprocess.run([*COMMAND, *step, "--db", str(db)], capture_output=True)).returncode:
                raise EarmarkError(
                    f"{step[0]} failed under load: {done.stderr.decode(errors='replace')[-200:]}"
                )
            if stop.wait(_CHURN_PAUSE):
                break
        return collection.info().commit - first


def _memory(server: psutil.Process, stop: threading.Event) -> list[float]:
    """Megabytes of the server and its workers, without the files that they map."""
    samples: list[float] = []
    while not samples or not stop.wait(_SAMPLE_SECONDS):
        with suppress(psutil.NoSuchProcess):
            samples.append(sum(private_mb(server)))
        if not server.is_running():
            break
    return samples or [0.0]


def _add_scaling(
    db: Path,
    queries: dict[str, list[_Query]],
    clients: int,
    seconds: float,
    report: Report,
    settings: Settings,
) -> None:
    """The clients share the cores with the server, so they are confined with it."""
    own = psutil.Process()
    if not hasattr(own, "cpu_affinity") or len(cores := own.cpu_affinity()) < 2:
        report.notes.append("one core was not compared with two: this system cannot")
        return
    rates = []
    for count in 1, 2:
        with _confined(cores[:count], cores), _server(db, "--workers", str(count)) as (address, _):
            _drive(address, queries, {"identify": 1.0}, clients, seconds / 5, settings)
            began = time.monotonic()
            times, faults = _drive(address, queries, {"identify": 1.0}, clients, seconds, settings)
            rates.append((len(times["identify"]) - faults.total()) / (time.monotonic() - began))
    report.measured |= {
        "identify_per_second/one_core": rates[0],
        "identify_per_second/two_cores": rates[1],
        "two_cores_over_one": rates[1] / rates[0],
    }


@contextmanager
def _confined(cores: list[int], usual: list[int]) -> Iterator[None]:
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
