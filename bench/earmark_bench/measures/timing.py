"""CPU and wall-clock time, with that of child processes."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from earmark.errors import cause_of

COMMAND = (sys.executable, "-P", "-m", "earmark_cli")


@dataclass
class Spent:
    cpu: float = 0.0
    wall: float = 0.0


def _cpu() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@contextmanager
def timed() -> Iterator[Spent]:
    spent, cpu, wall = Spent(), _cpu(), time.perf_counter()
    yield spent
    spent.cpu, spent.wall = _cpu() - cpu, time.perf_counter() - wall


class Contest:
    """Systems that do one job on the same inputs, by the prefix of their figures. Each is timed warm."""

    def __init__(self, systems: Mapping[str, Callable[..., Any]], notes: list[str]) -> None:
        self._systems, self._notes, self._warm = systems, notes, set[str]()

    def run(self, judge: Callable[[Any], Mapping[str, float]], *inputs: object) -> dict[str, float]:
        values: dict[str, float] = {}
        for prefix, system in self._systems.items():
            try:
                if prefix not in self._warm:
                    system(*inputs)
                    self._warm.add(prefix)
                with timed() as spent:
                    found = system(*inputs)
            except Exception as error:
                if not prefix:
                    raise
                self._notes.append(
                    f"{prefix[:-1]} failed on {str(inputs[0])[:200]}; left out: {cause_of(error)}"
                )
                continue
            values |= {prefix + name: value for name, value in judge(found).items()}
            values[f"{prefix}cpu_ms"] = 1000 * spent.cpu
        return values
