"""The shingle experiments of Grosche (2012, 10.3), with that method and not with earmark's own.

One setting is varied at a time. The others stay at the thesis's choice: CENS(41, 10), 20 s and five scalings.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import earmark
from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.arrays import Doubles, Floats
from earmark.features.pitch import PITCH_RATE
from earmark.frames import unit_rows
from earmark.io.kinds import kind_of
from earmark.io.source import Source
from earmark.search.shingles.lsh_index import LshIndex
from earmark_bench.data.datasets import each_readable, works_in
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.measures.timing import timed
from earmark_bench.reports.report import Report, Settings

_WINDOWS = {1: 5, 2: 9, 5: 21, 10: 41, 20: 81}  # w for each d
_SCALINGS = {
    1: (1,),
    3: (0.8, 1, 1.25),
    5: (0.66, 0.8, 1, 1.25, 1.5),
    9: (0.66, 0.73, 0.8, 0.9, 1, 1.1, 1.25, 1.35, 1.5),
}
_LONGEST = 28  # seconds
_NEIGHBOURS = 2000


class _Setting(NamedTuple):
    seconds: int = 20
    step: int = 10  # d
    scalings: int = 5
    components: int | None = None
    lsh: earmark.Lsh | None = None


def _settings(steps: Sequence[int]) -> Iterator[tuple[str, _Setting]]:
    for seconds in 4, 8, 12, 16, 20, 24, _LONGEST:
        yield f"length/{seconds}s", _Setting(seconds)
    for seconds in 8, 20:
        for step in reversed(steps):
            yield f"rate_at_{seconds}s/{PITCH_RATE / step:g}hz", _Setting(seconds, step)
    for count in _SCALINGS:
        yield f"scalings/{count}", _Setting(scalings=count)
    for count in 1, 2, 3, 4, 6, 12:
        yield f"pca/{count}", _Setting(components=count)
    for tables in 5, 10, 30:
        for functions in 4, 8, 12, 18, 25:
            yield f"k_at_l{tables}/{functions}", _Setting(components=6, lsh=earmark.Lsh(functions, tables))


def _smoothed(path: str) -> dict[int, Floats]:
    """For each d, CENS(w, 1). A chroma file is taken as it is, so it has only the coarse rates."""
    if kind_of(source := Source(path)) == "chroma":
        return dict.fromkeys((10, 20), unit_rows(AnalysisFeatures.of(source).chroma))
    pitch = earmark.pitch_features(path)
    return {step: pitch.cens(window, 1).chroma.T for step, window in _WINDOWS.items()}


class _Search:
    """All shingles of all recordings at one setting."""

    def __init__(self, features: Sequence[Floats], setting: _Setting) -> None:
        self._setting, self._length = setting, round(setting.seconds * PITCH_RATE / setting.step)
        # Silence between the recordings keeps a shingle from lying in two.
        parts = [np.pad(own[:: setting.step], ((0, self._length), (0, 0))) for own in features]
        self._firsts, frames = np.cumsum([0, *map(len, parts[:-1])]), np.concatenate(parts)
        self._mean, self._axes = np.zeros(12, np.float32), np.eye(12, dtype=np.float32)
        if setting.components:
            self._mean = (sounding := frames[frames.any(axis=1)]).mean(axis=0)
            self._axes = np.linalg.eigh(np.cov(sounding.T))[1][:, ::-1][:, : setting.components].astype(
                np.float32
            )
        self._frames = self._reduced(frames)
        if setting.lsh:
            windows = sliding_window_view(self._frames, self._length, 0).transpose(0, 2, 1)
            self._index = LshIndex(unit_rows(windows.reshape(len(windows), -1)), setting.lsh)
        powers = np.convolve(np.square(self._frames).sum(axis=1), np.ones(self._length), "valid")
        self._norms = np.sqrt(np.maximum(powers, 0.25 * np.median(powers) + 1e-9))

    def _reduced(self, frames: Floats) -> Floats:
        return np.asarray((frames - self._mean * frames.any(axis=1, keepdims=True)) @ self._axes, np.float32)

    def scores(self, query: Floats, centre: int) -> Doubles:
        """For each recording, the cosine of its nearest shingle; -1 if the index gives none."""
        offsets = (np.arange(self._length) - self._length / 2) * self._setting.step
        places = np.rint(centre + np.outer(_SCALINGS[self._setting.scalings], offsets)).astype(np.int64)
        shingles = unit_rows(
            self._reduced(query.take(places.ravel(), 0, mode="clip")).reshape(len(places), -1)
        )
        best = np.full(len(self._norms), -1.0)
        if self._setting.lsh:
            similarities, numbers = self._index.search(shingles, _NEIGHBOURS, None)
            np.maximum.at(best, numbers[numbers >= 0], similarities[numbers >= 0])
        for shingle in () if self._setting.lsh else shingles:
            products = shingle.reshape(self._length, -1) @ self._frames.T
            total = sum(row[lag : lag + len(best)] for lag, row in enumerate(products))
            best = np.maximum(best, total / self._norms)
        return np.maximum.reduceat(best, self._firsts)


def run(place: Path, settings: Settings, count: int) -> Report:
    report, works = Report("shingles", settings.seed), works_in(place)
    features: dict[str, dict[int, Floats]] = {}
    each_readable(works, lambda path: features.update({path: _smoothed(path)}), report, settings)
    paths, reach = list(features), round(_LONGEST * PITCH_RATE * max(_SCALINGS[5]) / 2)
    relevant = {path: [own for own in paths if works[own] == works[path] and own != path] for path in paths}
    if not (askable := [path for path in paths if relevant[path] and len(features[path][10]) > 2 * reach]):
        raise earmark.InputError(
            f"{place}: no recording that has another version lasts {2 * reach / PITCH_RATE:g} s"
        )
    rng = np.random.default_rng(settings.seed)
    queries = [
        (str(path), int(rng.integers(reach, len(features[path][10]) - reach)))
        for path in rng.choice(askable, count)
    ]
    tried = list(_settings([step for step in _WINDOWS if all(step in own for own in features.values())]))
    for done, (name, setting) in enumerate(tried):
        settings.progress(done, len(tried))
        search = _Search([features[path][setting.step] for path in paths], setting)
        for path, centre in queries:
            with timed() as spent:
                scores = search.scores(features[path][setting.step], centre)
            ranked = [
                paths[own]
                for own in np.argsort(-scores, kind="stable")
                if scores[own] > -1 and paths[own] != path
            ]
            precision = ranking_measures(ranked, relevant[path])["map"]
            row = {"query": f"{path}@{centre / PITCH_RATE:g}", "system": name, "quality": precision}
            timing = {f"cpu_ms/{name}": 1000 * spent.cpu} if setting.components else {}
            report.add(row, {f"map/{name}": precision} | timing)
    return report
