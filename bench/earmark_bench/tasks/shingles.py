"""The shingle experiments of Grosche 2012, section 10.3, with that method and not with earmark's own.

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

# CENS(w, d) smooths over w frames, and keeps every d-th. This has the window w for each step d.
_WINDOWS = {1: 5, 2: 9, 5: 21, 10: 41, 20: 81}
_USUAL_STEP = 10
_CHROMA_FILE_STEPS = (10, 20)
_USUAL_SCALINGS = 5
# The tempo factors by which a query is scaled, for each number of them (section 10.3.3).
_SCALINGS = {
    1: (1,),
    3: (0.8, 1, 1.25),
    5: (0.66, 0.8, 1, 1.25, 1.5),
    9: (0.66, 0.73, 0.8, 0.9, 1, 1.1, 1.25, 1.35, 1.5),
}
_LONGEST_QUERY_SECONDS = 28
_LSH_COMPONENTS = 6
_LSH_NEIGHBOURS = 2000
_MIN_POWER_SHARE = 0.25  # of the median shingle's; set by hand, so that near silence matches nothing well
_NOT_FOUND = -1.0  # in place of a cosine


class _Variation(NamedTuple):
    seconds: int = 20  # of a query
    step: int = _USUAL_STEP
    scalings: int = _USUAL_SCALINGS
    components: int | None = None  # that PCA keeps of each frame
    lsh: earmark.Lsh | None = None  # None compares with every shingle


def _variations(steps: Sequence[int]) -> Iterator[tuple[str, _Variation]]:
    """Each with its name in the figures."""
    for seconds in 4, 8, 12, 16, 20, 24, _LONGEST_QUERY_SECONDS:
        yield f"length/{seconds}s", _Variation(seconds)
    for seconds in 8, 20:
        for step in reversed(steps):
            yield f"rate_at_{seconds}s/{PITCH_RATE / step:g}hz", _Variation(seconds, step)
    for count in _SCALINGS:
        yield f"scalings/{count}", _Variation(scalings=count)
    for count in 1, 2, 3, 4, 6, 12:
        yield f"pca/{count}", _Variation(components=count)
    for tables in 5, 10, 30:
        for functions in 4, 8, 12, 18, 25:
            lsh = earmark.Lsh(functions, tables)
            yield f"k_at_l{tables}/{functions}", _Variation(components=_LSH_COMPONENTS, lsh=lsh)


def _smoothed(path: str) -> dict[int, Floats]:
    """CENS(w, 1) as (frames, 12), for each step. A chroma file is taken as it is, for the coarse steps."""
    if kind_of(source := Source(path)) == "chroma":
        return dict.fromkeys(_CHROMA_FILE_STEPS, unit_rows(AnalysisFeatures.of(source).chroma))
    pitch = earmark.pitch_features(path)
    return {step: pitch.cens(window, 1).chroma.T for step, window in _WINDOWS.items()}


class _ShingleSearch:
    """All shingles of all recordings, for one variation."""

    def __init__(self, recordings: Sequence[Floats], variation: _Variation) -> None:
        self._variation = variation
        self._length = round(variation.seconds * PITCH_RATE / variation.step)  # frames of a shingle
        # Silence between the recordings keeps a shingle from lying in two.
        parts = [np.pad(cens[:: variation.step], ((0, self._length), (0, 0))) for cens in recordings]
        self._first_frames, frames = np.cumsum([0, *map(len, parts[:-1])]), np.concatenate(parts)
        self._mean, self._axes = _principal_axes(frames, variation.components)
        self._frames = self._projected(frames)
        if variation.lsh:
            windows = sliding_window_view(self._frames, self._length, 0).transpose(0, 2, 1)
            self._index = LshIndex(unit_rows(windows.reshape(len(windows), -1)), variation.lsh)
        powers = np.convolve(np.square(self._frames).sum(axis=1), np.ones(self._length), "valid")
        self._norms = np.sqrt(np.maximum(powers, _MIN_POWER_SHARE * np.median(powers) + 1e-9))

    def scores(self, query: Floats, centre: int) -> Doubles:
        """For each recording, the cosine of its nearest shingle to the query's frames around ``centre``."""
        offsets = (np.arange(self._length) - self._length / 2) * self._variation.step
        places = np.rint(centre + np.outer(_SCALINGS[self._variation.scalings], offsets)).astype(np.int64)
        frames = self._projected(query.take(places.ravel(), axis=0, mode="clip"))
        shingles = unit_rows(frames.reshape(len(places), -1))  # one for each scaling
        cosines = self._cosines_by_lsh(shingles) if self._variation.lsh else self._all_cosines(shingles)
        return np.maximum.reduceat(cosines, self._first_frames)

    def _projected(self, frames: Floats) -> Floats:
        """Silent frames stay zero."""
        return np.asarray((frames - self._mean * frames.any(axis=1, keepdims=True)) @ self._axes, np.float32)

    def _cosines_by_lsh(self, shingles: Floats) -> Doubles:
        best = np.full(len(self._norms), _NOT_FOUND)
        cosines, numbers = self._index.search(shingles, _LSH_NEIGHBOURS, None)
        np.maximum.at(best, numbers[numbers >= 0], cosines[numbers >= 0])
        return best

    def _all_cosines(self, shingles: Floats) -> Doubles:
        """The best cosine with any of these, for the stored shingle that begins at each frame."""
        best = np.full(len(self._norms), _NOT_FOUND)
        for shingle in shingles:
            products = shingle.reshape(self._length, -1) @ self._frames.T
            diagonal_sums = sum(row[lag : lag + len(best)] for lag, row in enumerate(products))
            best = np.maximum(best, diagonal_sums / self._norms)
        return best


def _principal_axes(frames: Floats, components: int | None) -> tuple[Floats, Floats]:
    """The mean (12,) and the axes (12, components) of the frames that sound. None keeps them as they are."""
    if not components:
        return np.zeros(12, np.float32), np.eye(12, dtype=np.float32)
    sounding = frames[frames.any(axis=1)]
    largest_first = np.linalg.eigh(np.cov(sounding.T)).eigenvectors[:, ::-1]
    return sounding.mean(axis=0), largest_first[:, :components].astype(np.float32)


def _draw_queries(place: Path, frames: dict[str, int], count: int, seed: int) -> list[tuple[str, int]]:
    """The path and the centre frame of each query. ``frames`` has the recordings that may give one."""
    reach = round(_LONGEST_QUERY_SECONDS * PITCH_RATE * max(_SCALINGS[_USUAL_SCALINGS]) / 2)
    if not (long_enough := [path for path, length in frames.items() if length > 2 * reach]):
        seconds = 2 * reach / PITCH_RATE
        raise earmark.InputError(f"{place}: no recording that has another version lasts {seconds:g} s")
    rng = np.random.default_rng(seed)
    return [
        (str(path), int(rng.integers(reach, frames[path] - reach))) for path in rng.choice(long_enough, count)
    ]


def run(place: Path, settings: Settings, count: int) -> Report:
    report, works = Report("shingles", settings.seed), works_in(place)
    features: dict[str, dict[int, Floats]] = {}  # by path, and then by step
    each_readable(works, lambda path: features.update({path: _smoothed(path)}), report, settings)
    paths = list(features)
    relevant = {
        path: [other for other in paths if works[other] == works[path] and other != path] for path in paths
    }
    frames = {path: len(features[path][_USUAL_STEP]) for path in paths if relevant[path]}
    queries = _draw_queries(place, frames, count, settings.seed)
    steps = [step for step in _WINDOWS if all(step in by_step for by_step in features.values())]
    variations = list(_variations(steps))
    for done, (name, variation) in enumerate(variations):
        settings.progress(done, len(variations))
        search = _ShingleSearch([features[path][variation.step] for path in paths], variation)
        for path, centre in queries:
            with timed() as spent:
                scores = search.scores(features[path][variation.step], centre)
            found = [
                paths[number] for number in np.argsort(-scores, kind="stable") if scores[number] > _NOT_FOUND
            ]
            precision = ranking_measures([other for other in found if other != path], relevant[path])["map"]
            row = {"query": f"{path}@{centre / PITCH_RATE:g}", "system": name, "quality": precision}
            timing = {f"cpu_ms/{name}": 1000 * spent.cpu} if variation.components else {}
            report.add(row, {f"map/{name}": precision} | timing)
    return report
