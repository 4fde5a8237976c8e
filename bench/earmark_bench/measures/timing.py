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

_SHOWN_CHARACTERS = 200  # of the input on which a peer failed


@dataclass
class TimeSpent:
    cpu: float = 0.0  # seconds
    wall: float = 0.0  # seconds


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@contextmanager
def timed() -> Iterator[TimeSpent]:
    """Give a result that is filled in when the block ends."""
    spent, cpu, wall = TimeSpent(), _cpu_seconds(), time.perf_counter()
    yield spent
    spent.cpu, spent.wall = _cpu_seconds() - cpu, time.perf_counter() - wall


class SystemComparison:
    """Runs systems that do one job on the same inputs. Each is run once before it is first timed.

    ``systems`` has them by the prefix of their figures: "" for earmark, and "NAME/" for a peer.
    """

    def __init__(self, systems: Mapping[str, Callable[..., Any]], notes: list[str]) -> None:
        self._systems, self._notes, self._warm = systems, notes, set[str]()

    def run(self, judge: Callable[[Any], Mapping[str, float]], *inputs: object) -> dict[str, float]:
        """Each system's CPU time, and what ``judge`` makes of its answer. A failing peer gets a note."""
        values: dict[str, float] = {}
        for prefix, system in self._systems.items():
            try:
                if prefix not in self._warm:
                    system(*inputs)
                    self._warm.add(prefix)
                with timed() as spent:
                    answer = system(*inputs)
            except Exception as error:
                if not prefix:
                    raise
                peer, shown = prefix.removesuffix("/"), str(inputs[0])[:_SHOWN_CHARACTERS]
                self._notes.append(f"{peer} failed on {shown}; left out: {cause_of(error)}")
                continue
            values |= {prefix + name: value for name, value in judge(answer).items()}
            values[f"{prefix}cpu_ms"] = 1000 * spent.cpu
        return values
