"""What it costs to open a collection, to add to it, to look for duplicates, and to start the command."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from earmark import Collection
from earmark.search.identify.duplicates import likely_copies
from earmark.search.scope import Scope
from earmark.store.snapshot import latest_snapshot
from earmark_bench.measures.timing import COMMAND, timed
from earmark_bench.tasks.scale.growth import linked_copy

_BARE_IMPORTS = (sys.executable, "-c", "import numpy, numba, duckdb")
_QUICK_REPEATS = 4  # quick steps are repeated this many times as often as adding a file
_COMMAND_REPEATS = 2  # and commands this many times


def _wall_ms(work: Callable[[], object]) -> float:
    with timed() as spent:
        work()
    return 1000 * spent.wall


def costs(db: Path, file: str, clip: Path, repeats: int) -> dict[str, float]:
    """The median of each cost. ``file`` is added to a copy of the collection, and ``clip`` is identified."""
    opening = [_wall_ms(lambda: Collection(db).close()) for _ in range(_QUICK_REPEATS * repeats)]
    adding = [_adding_ms(db, file) for _ in range(repeats)]
    scope = Scope.of(latest_snapshot(db), "identify")
    numbers = (
        np.random.default_rng(0).permutation(scope.first_numbers[-1])[: _QUICK_REPEATS * repeats].tolist()
    )
    comparing = [_wall_ms(lambda: likely_copies(scope, scope.recording(number))) for number in numbers]  # noqa: B023
    commands = [*COMMAND, "identify", str(clip), "--db", str(db)], _BARE_IMPORTS
    command, imports = np.median(
        [[*map(_running_ms, commands)] for _ in range(_COMMAND_REPEATS * repeats)], axis=0
    )
    return {
        "open_ms": float(np.median(opening)),
        "add_one_ms": float(np.median(adding)),
        "duplicates_ms_per_recording": float(np.median(comparing)),
        "command_ms": command,
        "command_over_imports": command / imports,
    }


def _adding_ms(db: Path, file: str) -> float:
    with (
        TemporaryDirectory(prefix=".earmark-", dir=db.parent) as scratch,
        Collection(linked_copy(db, Path(scratch, "db"))) as collection,
    ):
        return _wall_ms(lambda: collection.add(file))


def _running_ms(command: Sequence[str]) -> float:
    return _wall_ms(lambda: subprocess.run(command, check=True, capture_output=True))
