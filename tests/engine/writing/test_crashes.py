"""Whatever stops a writer, the collection is at a whole commit, and the next run finishes the job.

``EARMARK_KILLS`` sets the number of kills; ``make crashes`` asks for 200.
"""

import errno
import itertools
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from command import COMMAND, lines
from sound import RATE, cut, played, write

import earmark
from earmark import Collection, CollectionError
from earmark.extraction import extract_file
from earmark.results import INDEX_NAMES
from earmark.store.head import parse_head, read_head_bytes
from earmark.writing.writer import open_writer
from earmark_indexer import index

pytestmark = pytest.mark.filterwarnings("ignore:shards were not merged")

FILES = 9
# Commits after each file, so that most of the time goes into commits and merges.
DRIVER = """
import sys, earmark, earmark_indexer as indexer
indexer.schedule.COMMIT_INTERVAL_SECONDS = 0
indexer.index(*sys.argv[1:], jobs=1, prune=True, progress=lambda p: p.files_done == 1 and print(flush=True))
earmark.Collection(sys.argv[2]).compact()
print(flush=True)
"""


def clip(number):
    return cut(played(number % 4), 6 * (number // 4), 5)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    for number in range(FILES):
        write(folder / f"{number}.flac", clip(number))
    return folder


@pytest.fixture(scope="module")
def start(library, tmp_path_factory):
    """Three shards, of which one holds a file that has been deleted."""
    db, gone = tmp_path_factory.mktemp("start") / "db", write(library / "99.flac", cut(played(9), 0, 5))
    with open_writer(db, create=True) as writer:
        for paths in [library / "0.flac", gone], [library / "1.flac"], [library / "2.flac"]:
            for path in paths:
                writer.add_extracted(str(path), extract_file(path, INDEX_NAMES), None)
            writer.commit()
    gone.unlink()
    return db


def whole(db):
    """Its files' numbers, each of which can be found."""
    assert earmark.verify(db).damage == ()
    collection = Collection(db)
    numbers = [int(Path(recording.path).stem) for recording in collection.recordings()]
    for number in set(numbers) - {99}:
        assert Path(collection.identify(clip(number), sample_rate=RATE).best.path).stem == str(number)
    return numbers


def assert_tidy(db):
    assert {path.name for path in (db / "data").iterdir()} == parse_head(db, read_head_bytes(db)).files


@contextmanager
def driver(library, db):
    with subprocess.Popen([sys.executable, "-c", DRIVER, library, db], stdout=-1, stderr=-3) as process:
        process.stdout.readline()
        yield process


@pytest.fixture(scope="module")
def seconds(library, start, tmp_path_factory):
    with driver(library, shutil.copytree(start, tmp_path_factory.mktemp("timed") / "db")) as process:
        began = time.monotonic()
        process.stdout.readline()
        return time.monotonic() - began


@pytest.mark.parametrize("seed", range(int(os.environ.get("EARMARK_KILLS", 4))))
def test_sigkill(seed, seconds, library, start, tmp_path):
    with driver(library, db := shutil.copytree(start, tmp_path / "db")) as process:
        workers = psutil.Process(process.pid).children()
        time.sleep(np.random.default_rng(seed).uniform(0, seconds))
        process.kill()
    numbers = [number for number in whole(db) if number != 99]
    assert numbers == list(range(max(4, len(numbers))))
    assert index(library, db, jobs=1, prune=True).added == FILES - len(numbers)
    assert whole(db) == list(range(FILES))
    assert_tidy(db)
    for worker in psutil.wait_procs(workers, 0.2)[1]:
        with suppress(psutil.NoSuchProcess):
            assert any(worker.status() == "zombie" or time.sleep(0.1) for _ in range(300))


def adding(library):
    extracted = extract_file(library / "3.flac", INDEX_NAMES)

    def add(db):
        with open_writer(db) as writer:
            if not writer.catalogue.by_paths([str(library / "3.flac")]):
                writer.add_extracted(str(library / "3.flac"), extracted, None)
            writer.commit()

    return add


def removing(library):
    def remove(db):
        with suppress(earmark.NotFoundError):
            Collection(db).remove(library / "0.flac", library / "1.flac")

    return remove


BEFORE = [0, 1, 2, 99]
CHANGES = {
    "commit and merge": (adding, [0, 1, 2, 3, 99]),
    "removal": (removing, [2, 99]),
    "compaction": (lambda _: lambda db: Collection(db).compact(), BEFORE),
    "rebuild": (lambda _: earmark.rebuild, BEFORE),
}


@contextmanager
def failing_from(step, lasting):
    """The write, sync or rename with this number fails and, as on a full disk, perhaps all later ones."""
    counter, failed, real_open = itertools.count(), [], Path.open

    def faulty(function, half=False):
        def call(*arguments):
            if (number := next(counter)) == step or (lasting and number > step):
                failed.append(function(arguments[0][: len(arguments[0]) // 2]) if half else None)
                raise OSError(*((errno.ENOSPC, "No space left") if lasting else (errno.EIO, "I/O error")))
            return function(*arguments)

        return call

    def open_faulty(path, mode="r", *arguments, **options):
        file = real_open(path, mode, *arguments, **options)
        if "x" in mode:  # a file's first write stands for them all: each leaves it cut short
            write_once, write = faulty(file.write, half=True), file.write
            file.write = lambda data: (write if file.tell() else write_once)(data)
        return file

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "open", open_faulty)
        for name in "fsync", "replace":
            patch.setattr(os, name, faulty(getattr(os, name)))
        yield failed


def attempt(change, db, after):
    try:
        change(db)
    except CollectionError as error:
        assert "cannot be written" in str(error)
        return [BEFORE, after]
    return [after]


def check_and_finish(change, db, allowed, after):
    assert whole(db) in allowed
    change(db)
    assert whole(db) == after
    assert_tidy(db)
    shutil.rmtree(db)


@pytest.mark.parametrize("lasting", [False, True], ids=["once", "disk full"])
@pytest.mark.parametrize("name", CHANGES)
def test_a_failure_at_every_write_sync_and_rename(name, lasting, library, start, tmp_path):
    change, after = CHANGES[name][0](library), CHANGES[name][1]
    for step in itertools.count():
        db = shutil.copytree(start, tmp_path / "db")
        with failing_from(step, lasting) as failed:
            allowed = attempt(change, db, after)
        check_and_finish(change, db, allowed, after)
        if not failed:
            break
    assert step > 7


@pytest.mark.parametrize("name", ["commit and merge", "removal"])
def test_a_failure_in_the_writes_of_duckdb(name, library, start, tmp_path):
    change, after = CHANGES[name][0](library), CHANGES[name][1]
    size, limits = next(start.glob("data/*.duckdb")).stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    outcomes = []
    for limit in range(size // 2, 2 * size, size // 4):
        db = shutil.copytree(start, tmp_path / "db")
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limits[1]))
        try:
            outcomes.append(attempt(change, db, after))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        check_and_finish(change, db, outcomes[-1], after)
    assert [BEFORE, after] in outcomes


def test_an_interrupt_within_a_commit_adds_nothing_twice(library, start, tmp_path, monkeypatch):
    db, replace = shutil.copytree(start, tmp_path / "db"), os.replace
    monkeypatch.setattr("earmark_indexer.schedule.COMMIT_INTERVAL_SECONDS", 0)
    monkeypatch.setattr(os, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT)))
    with pytest.raises(KeyboardInterrupt):
        index(library, db, jobs=1)
    assert whole(db) == [0, 1, 2, 3, 99]


@pytest.fixture
def faults(tmp_path):
    """An environment in which opening 4.flac crashes a worker, and opening 6.flac hangs it."""
    (tmp_path / "sitecustomize.py").write_text(
        "import ctypes, pathlib, sys\n"
        "def hook(event, arguments):\n"
        "    if event == 'open' and any('loky' in word for word in sys.orig_argv):\n"
        "        if str(arguments[0]).endswith('4.flac'): ctypes.string_at(0)\n"
        "        if str(arguments[0]).endswith('6.flac'):\n"
        f"            pathlib.Path({str(tmp_path / 'hung')!r}).touch(); ctypes.PyDLL(None).sleep(999)\n"
        "sys.addaudithook(hook)\n"
    )
    return os.environ | {"PYTHONPATH": str(tmp_path)}


def test_a_decoder_that_crashes_or_hangs_costs_one_file(faults, library, start, tmp_path):
    db = shutil.copytree(start, tmp_path / "db")
    (report,) = lines("index", library, "--db", db, "--timeout", 5, env=faults, status=1)
    assert [failure["error"].rpartition("/")[2] for failure in report["failures"]] == [
        "4.flac: the decoder crashed",
        "6.flac: the decoder crashed, or made no progress for 5 s",
    ]
    assert whole(db) == [0, 1, 2, 3, 5, 7, 8, 99]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_the_finished_work(number, faults, library, start, tmp_path):
    command = [
        *COMMAND,
        "index",
        library,
        "--jobs",
        "1",
        "--db",
        db := shutil.copytree(start, tmp_path / "db"),
    ]
    with subprocess.Popen(command, env=faults, stderr=subprocess.PIPE, start_new_session=True) as process:
        while not (tmp_path / "hung").exists() and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.3)
        os.killpg(process.pid, number)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert (process.returncode, whole(db)) == (130, [0, 1, 2, 3, 5, 99])
