"""What every benchmark returns."""

import os
import platform
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import psutil

_LIBRARIES = ("earmark", "numpy", "numba", "faiss-cpu", "duckdb", "av")
_PEERS = ("audfprint2", "essentia", "libfmp", "librosa", "synctoolbox")
_RESAMPLES = 2000  # of the bootstrap
_RESAMPLE_BATCHES = 20  # they are drawn in batches, to bound the memory
_INTERVAL_PERCENTILES = (2.5, 97.5)
DECIMALS = 4  # of a figure


@dataclass(frozen=True)
class Settings:
    """The options that all tasks share. ``scratch`` is an empty folder that is deleted afterwards."""

    scratch: Path
    seed: int = 0
    peers: bool = False
    progress: Callable[[int, int], None] = lambda *_: None  # takes the steps done, and their total


@dataclass
class Report:
    """A figure is either measured once, or the mean of a value that each of some rows has.

    A row names its "query", and perhaps its "system" and its "quality". In a task that ranks ``documents``,
    it also has those that were "ranked" and those that are "relevant".
    """

    task: str
    seed: int
    rows: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    documents: list[str] = field(default_factory=list)
    measured: dict[str, float] = field(default_factory=dict)
    _values: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def add(self, row: dict[str, Any], values: dict[str, float]) -> None:
        """Add a query's row. Each of its ``values`` counts towards the figure of that name."""
        self.rows.append(row | {"values": {name: float(value) for name, value in values.items()}})
        for name, value in values.items():
            self._values[name].append(float(value))

    @property
    def figures(self) -> dict[str, float]:
        means = {name: float(np.mean(values)) for name, values in self._values.items()}
        return {name: round(float(value), DECIMALS) for name, value in (means | self.measured).items()}

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95% confidence interval of each figure that is a mean."""
        return {name: bootstrap(values, self.seed) for name, values in self._values.items()}

    def summary(self) -> dict[str, Any]:
        return {
            "task": self.task,
            "seed": self.seed,
            "figures": self.figures,
            "intervals": self.intervals,
            "notes": self.notes,
        }

    def in_full(self) -> dict[str, Any]:
        """The summary with every row, the machine, and the versions of the libraries."""
        machine = {"processor": _processor(), "cores": os.cpu_count(), "system": platform.platform()}
        machine["memory_gb"] = round(psutil.virtual_memory().total / 2**30)
        versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
        used = {name.split("/")[0] for name in self.figures}
        versions |= {name: version(name) for name in _PEERS if name in used}
        return self.summary() | {"machine": machine, "versions": versions, "rows": self.rows}


def bootstrap(values: list[float], seed: int) -> tuple[float, float]:
    """The 95% confidence interval of the values' mean, by the percentile bootstrap."""
    rng, array = np.random.default_rng(seed), np.array(values)
    batches = (
        rng.integers(len(array), size=(_RESAMPLES // _RESAMPLE_BATCHES, len(array)))
        for _ in range(_RESAMPLE_BATCHES)
    )
    low, high = np.percentile([array[batch].mean(axis=1) for batch in batches], _INTERVAL_PERCENTILES)
    return round(float(low), DECIMALS), round(float(high), DECIMALS)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    named = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(named, platform.processor())
