"""Growing a collection, and keeping it at each size."""

import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from earmark import Collection, InputError
from earmark.results import INDEX_NAMES
from earmark.store.head import DATA_FOLDER, HEAD_FILE
from earmark_bench.data import filler
from earmark_bench.measures.memory import peak_memory
from earmark_bench.measures.timing import timed
from earmark_bench.reports.report import Report, Settings
from earmark_indexer import index

_BYTES_PER_RECORDING = 250_000  # with room for merging
_READ_BYTES = 1 << 24
_MARKER = "made-by-earmark-bench"


def linked_copy(db: Path, copy: Path) -> Path:
    """A collection's files never change, so a copy may share them. Only an earlier copy is replaced."""
    if (copy / _MARKER).is_file():
        shutil.rmtree(copy)
    elif os.path.lexists(copy):
        raise _in_the_way(copy)
    copy.mkdir()
    (copy / _MARKER).touch()
    try:
        shutil.copytree(db / DATA_FOLDER, copy / DATA_FOLDER, copy_function=os.link)
    except OSError:  # the file system has no hard links
        shutil.copytree(db / DATA_FOLDER, copy / DATA_FOLDER, dirs_exist_ok=True)
    shutil.copy(db / HEAD_FILE, copy)
    return copy


def into_memory(db: Path) -> None:
    """Read all its files, so that queries are timed and not the disk."""
    block = bytearray(_READ_BYTES)
    for path in (db / DATA_FOLDER).iterdir():
        with path.open("rb", buffering=0) as file:
            while file.readinto(block):
                pass


def needles_in(folder: Path, files: Sequence[str], report: Report) -> Path:
    """Index the real recordings, and return their collection's path."""
    with peak_memory() as peak:
        indexed = index(files, db := folder / "needles.db")
    report.notes += [f"left out: {failure.error}" for failure in indexed.failures]
    if indexed.added:
        report.measured["needles/index_memory_mb"] = peak.mb
    return db


def grown(needles: Path, sizes: Sequence[int], report: Report, settings: Settings) -> dict[int, Path]:
    """A collection of each size, beside the needles. Those of an earlier run are used again."""
    collections, smaller = {}, needles
    for size in sorted(set(sizes)):
        db = collections[size] = needles.with_name(f"{size}.db")
        key = {"seed": settings.seed, "needles": (needles / HEAD_FILE).read_text()}
        record_path = db.with_suffix(".json")
        if (record := _read_record(record_path)).get("key") != key:
            record = {"key": key, "figures": _grow(needles, linked_copy(smaller, db), size, settings)}
            record_path.write_text(json.dumps(record))
        report.measured |= {f"{size}/{name}": value for name, value in record["figures"].items()}
        smaller = db
    return collections


def _read_record(path: Path) -> dict[str, Any]:
    """How an earlier run grew a collection, if one did. Another file of this name must not be lost."""
    if not os.path.lexists(path):
        return {}
    with suppress(OSError, ValueError):
        if isinstance(record := json.loads(path.read_text()), dict) and record.keys() == {"key", "figures"}:
            return record
    raise _in_the_way(path)


def _in_the_way(path: Path) -> InputError:
    return InputError(f"{path}: is in the way; delete it, or choose another place with --keep")


def _grow(needles: Path, db: Path, size: int, settings: Settings) -> dict[str, float]:
    with Collection(db) as collection:
        numbers = range(collection.info().recordings, size)
    if not numbers:
        return {}
    if shutil.disk_usage(db).free < (needed := len(numbers) * _BYTES_PER_RECORDING):
        raise InputError(
            f"{db.parent}: {size} recordings need {needed / 1e9:.0f} GB more; choose a place with --keep"
        )
    with peak_memory() as peak, timed() as spent:
        filler.Filler.like(needles, INDEX_NAMES, settings.seed).add_to(db, numbers, settings.progress)
    return {"growth_memory_mb": peak.mb, "growth_minutes": spent.wall / 60}
