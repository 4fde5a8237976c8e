"""The progress of a training, as lines of mean losses."""

from collections.abc import Iterable

import numpy as np

from earmark.arrays import Array

_LINES = 10  # for a whole training


class LossReport:
    def __init__(self, names: Iterable[str], steps: int) -> None:
        self._names, self._steps_a_line = list(names), steps / _LINES
        self._recent: list[Array] = []

    def add(self, step: int, losses: Array) -> None:
        """``losses`` has one value for each name."""
        self._recent.append(losses)
        if len(self._recent) >= self._steps_a_line:
            means = zip(self._names, np.mean(self._recent, axis=0), strict=True)
            print(f"step {step}:", ", ".join(f"{name} {loss:.3f}" for name, loss in means), flush=True)
            self._recent.clear()
