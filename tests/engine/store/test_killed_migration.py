"""A migration that is killed at any step leaves the collection whole, in the old format or in the new."""

import subprocess
import sys
from pathlib import Path

import pytest

import earmark
from earmark import Collection
from earmark.store.snapshot import latest_snapshot

FROZEN = Path(__file__).parents[2] / "frozen"

# For each step in turn, it migrates a fresh copy in a forked child, which is killed just before that step.
DRIVER = """
import itertools, os, shutil, signal, sys
from earmark import Collection, rebuild
from earmark.store import catalogue_writing
original, copies, change = sys.argv[1:]

def kill_at(step):
    calls = itertools.count()
    def guarded(function):
        def call(*arguments, **options):
            if next(calls) == step:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments, **options)
        return call
    for name in "fsync", "replace", "unlink":
        setattr(os, name, guarded(getattr(os, name)))
    for name in "_migrate", "_change_rows":  # DuckDB has the new file open
        setattr(catalogue_writing, name, guarded(getattr(catalogue_writing, name)))

def migrate(db):
    rebuild(db) if change == "rebuild" else Collection(db).update("two", {})

migrate(shutil.copytree(original, f"{copies}/unkilled"))  # so that no child has to load the kernels
for step in itertools.count():
    db = shutil.copytree(original, f"{copies}/{step:02}")
    if not os.fork():
        kill_at(step)
        migrate(db)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    if status != -signal.SIGKILL:
        sys.exit(status)
"""


def state(db):
    assert earmark.verify(db).damage == ()
    return latest_snapshot(db).catalogue.entries(), Collection(db).identify(FROZEN / "clip.opus")


@pytest.mark.parametrize("change", ["update", "rebuild"])
def test_a_kill_at_each_step_of_the_migration(change, tmp_path):
    expected = state(FROZEN / "format-1")
    subprocess.run([sys.executable, "-c", DRIVER, FROZEN / "format-1", tmp_path, change], check=True)
    formats = []
    for db in sorted(tmp_path.iterdir()):
        formats.append(Collection(db).info().format_version)
        assert state(db) == expected
        Collection(db).update("two", {})
        head = latest_snapshot(db).head
        assert (head.format_version, state(db)) == (2, expected)
        assert {path.name for path in (db / "data").iterdir()} == head.files
    assert formats == sorted(formats)
    assert min(formats.count(1), formats.count(2)) >= 3
