"""Two runs of a task, side by side."""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from earmark import InputError
from earmark.io.source import Source
from earmark_bench.reports.report import bootstrap


@dataclass(frozen=True)
class Difference:
    """``interval`` is that of B minus A, by the paired bootstrap, if both runs asked the same queries."""

    figure: str
    a: float | None
    b: float | None
    difference: float | None
    interval: tuple[float, float] | None

    @property
    def is_clear(self) -> bool:
        return bool(self.interval and (self.interval[0] > 0 or self.interval[1] < 0))


@dataclass(frozen=True)
class _Run:
    task: str
    figures: dict[str, float]
    values: dict[str, list[tuple[str, float]]]  # by figure: each query's

    @classmethod
    def read(cls, path: Path) -> "_Run":
        if path.is_dir():
            if len(reports := [own for own in path.glob("*.json") if own.name != "compare.json"]) != 1:
                raise InputError(f"{path}: holds {len(reports)} reports; name one .json file")
            path = reports[0]
        with Source(path).open() as file:
            try:
                report: Any = json.load(file)
                values = defaultdict(list)
                for row in sorted(report["rows"], key=lambda row: str(row["query"])):
                    for name, value in row["values"].items():
                        values[name].append((str(row["query"]), float(value)))
                return cls(
                    str(report["task"]), {name: float(own) for name, own in report["figures"].items()}, values
                )
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                raise InputError(f"{path}: is no report from 'earmark bench --report'") from None


def differences(first: Path, second: Path, seed: int) -> tuple[str, list[Difference]]:
    one, other = _Run.read(first), _Run.read(second)
    if one.task != other.task:
        raise InputError(f"{first} measures {one.task}, but {second} measures {other.task}")
    found = []
    for name in one.figures | other.figures:
        a, b = one.figures.get(name), other.figures.get(name)
        ours, theirs = one.values[name], other.values[name]
        paired = ours and [query for query, _ in ours] == [query for query, _ in theirs]
        interval = (
            bootstrap([y - x for (_, x), (_, y) in zip(ours, theirs, strict=True)], seed) if paired else None
        )
        found.append(Difference(name, a, b, None if a is None or b is None else round(b - a, 4), interval))
    return one.task, found
