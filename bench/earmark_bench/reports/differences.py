"""Two runs of a task, side by side."""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from earmark import InputError
from earmark.io.source import Source
from earmark_bench.reports.report import DECIMALS, bootstrap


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
        """Whether the difference is beyond chance, which it is if its interval leaves out 0."""
        if not self.interval:
            return False
        low, high = self.interval
        return low > 0 or high < 0


class _QueryValue(NamedTuple):
    query: str
    value: float


@dataclass(frozen=True)
class _SavedReport:
    task: str
    figures: dict[str, float]
    values: dict[str, list[_QueryValue]]  # by figure, in the order of the queries' names

    @classmethod
    def read(cls, path: Path) -> "_SavedReport":
        if path.is_dir():
            if len(reports := [file for file in path.glob("*.json") if file.name != "compare.json"]) != 1:
                raise InputError(f"{path}: holds {len(reports)} reports; name one .json file")
            path = reports[0]
        with Source(path).open() as file:
            try:
                report: Any = json.load(file)
                values = defaultdict(list)
                for row in sorted(report["rows"], key=lambda row: str(row["query"])):
                    for name, value in row["values"].items():
                        values[name].append(_QueryValue(str(row["query"]), float(value)))
                figures = {name: float(value) for name, value in report["figures"].items()}
                return cls(str(report["task"]), figures, values)
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                raise InputError(f"{path}: is no report from 'earmark bench --report'") from None


def differences(first: Path, second: Path, seed: int) -> tuple[str, list[Difference]]:
    """The task of two saved reports, and the difference in each figure that either has."""
    report_a, report_b = _SavedReport.read(first), _SavedReport.read(second)
    if report_a.task != report_b.task:
        raise InputError(f"{first} measures {report_a.task}, but {second} measures {report_b.task}")
    rows = []
    for name in report_a.figures | report_b.figures:
        a, b = report_a.figures.get(name), report_b.figures.get(name)
        difference = None if a is None or b is None else round(b - a, DECIMALS)
        interval = _paired_interval(report_a.values[name], report_b.values[name], seed)
        rows.append(Difference(name, a, b, difference, interval))
    return report_a.task, rows


def _paired_interval(
    values_a: list[_QueryValue], values_b: list[_QueryValue], seed: int
) -> tuple[float, float] | None:
    if not values_a or [a.query for a in values_a] != [b.query for b in values_b]:
        return None
    return bootstrap([b.value - a.value for a, b in zip(values_a, values_b, strict=True)], seed)
