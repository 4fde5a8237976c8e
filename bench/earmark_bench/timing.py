"""CPU and wall-clock time, with that of child processes."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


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
