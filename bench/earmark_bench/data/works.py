"""Queries from recordings whose works are known, and what is relevant to each."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark import Collection, InputError, Recording

TOP = 100  # matches that are asked for and scored


class RetrievalQuery(NamedTuple):
    """A stored recording, or a passage of it, to search with."""

    recording: Recording
    group: str = ""  # queries of one group also get a figure of their recording
    start: float = 0.0  # seconds
    duration: float | None = None  # seconds

    @property
    def name(self) -> str:
        return self.recording.path + (f"@{self.start:g}+{self.duration:g}" if self.duration else "")


class KnownWorks:
    """The recordings of a collection whose works are known."""

    def __init__(self, place: Path, works: Mapping[str, str], collection: Collection, seed: int) -> None:
        recordings = [recording for recording in collection.recordings() if recording.path in works]
        self.works = {recording.path: works[recording.path] for recording in recordings}
        self._seed = seed
        sizes = Counter(self.works.values())
        self.with_versions = [recording for recording in recordings if sizes[self.works[recording.path]] > 1]
        if not self.with_versions:
            raise InputError(f"{place}: no work has two recordings that can be read")

    def whole(self, count: int | None) -> list[RetrievalQuery]:
        """``count`` whole recordings at random, or all that have another version."""
        chosen = sorted(np.random.default_rng(self._seed).permutation(len(self.with_versions))[:count])
        return [RetrievalQuery(self.with_versions[number]) for number in chosen]

    def passages(self, lengths: Sequence[float], count: int) -> list[RetrievalQuery]:
        """``count`` passages of each length in seconds, from each work in turn."""
        rng, queries = np.random.default_rng(self._seed), []
        for seconds in lengths:
            by_work = defaultdict(list)
            for recording in self.with_versions:
                if recording.duration >= seconds:
                    by_work[self.works[recording.path]].append(recording)
            if not (groups := list(by_work.values())):
                raise InputError(f"no recording that has another version lasts {seconds:g} s")
            for number in np.resize(rng.permutation(len(groups)), count):
                recording = groups[number][rng.integers(len(groups[number]))]
                start = round(rng.uniform(0, recording.duration - seconds), 1)
                queries.append(RetrievalQuery(recording, f"{seconds:g}s", start, seconds))
        return queries

    def relevant_to(self, recording: Recording) -> list[str]:
        work = self.works[recording.path]
        return [path for path, its_work in self.works.items() if its_work == work and path != recording.path]
