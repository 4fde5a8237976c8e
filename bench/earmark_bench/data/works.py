"""Queries from recordings whose works are known, and what is relevant to each."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark import Collection, InputError, Recording

TOP = 100


class Query(NamedTuple):
    recording: Recording
    group: str = ""
    start: float = 0.0
    duration: float | None = None

    @property
    def name(self) -> str:
        return self.recording.path + (f"@{self.start:g}+{self.duration:g}" if self.duration else "")


class Works:
    """The recordings of a collection whose works are known."""

    def __init__(self, place: Path, works: Mapping[str, str], collection: Collection, seed: int) -> None:
        recordings = [own for own in collection.recordings() if own.path in works]
        self.works, self._seed = {own.path: works[own.path] for own in recordings}, seed
        sizes = Counter(self.works.values())
        self.askable = [own for own in recordings if sizes[self.works[own.path]] > 1]
        if not self.askable:
            raise InputError(f"{place}: no work has two recordings that can be read")

    def whole(self, count: int | None) -> list[Query]:
        chosen = sorted(np.random.default_rng(self._seed).permutation(len(self.askable))[:count])
        return [Query(self.askable[number]) for number in chosen]

    def passages(self, lengths: Sequence[float], count: int) -> list[Query]:
        """``count`` of each length, from each work in turn."""
        rng, queries = np.random.default_rng(self._seed), []
        for seconds in lengths:
            by_work = defaultdict(list)
            for own in self.askable:
                if own.duration >= seconds:
                    by_work[self.works[own.path]].append(own)
            if not (groups := list(by_work.values())):
                raise InputError(f"no recording that has another version lasts {seconds:g} s")
            for number in np.resize(rng.permutation(len(groups)), count):
                own = groups[number][rng.integers(len(groups[number]))]
                queries.append(
                    Query(own, f"{seconds:g}s", round(rng.uniform(0, own.duration - seconds), 1), seconds)
                )
        return queries

    def relevant_to(self, recording: Recording) -> list[str]:
        work = self.works[recording.path]
        return [path for path, own in self.works.items() if own == work and path != recording.path]
