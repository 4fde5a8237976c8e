"""The chorus of a song, by scoring the repeats of its beat-synchronous chroma (Xirouchakis 2011, ch. 5)."""

from typing import NamedTuple

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.rhythm.tempo import beat_seconds
from earmark.arrays import Array, Bools, Doubles, Floats
from earmark.features.chroma import between_beats
from earmark.features.novelty import NOVELTY_RATE
from earmark.features.pitch import PITCH_RATE
from earmark.findings import Segment, Segmentation, Span
from earmark.frames import local_peaks, moving_mean

_MAX_BEATS = 2000  # a longer recording is compared in groups of beats
_SHORTEST_SECONDS, _LONGEST_SECONDS = 6.4, 32.0
_GAP_BEATS, _GAP_SHARE = 9, 0.6
_MAX_REPEATS = 200


class _Repeat(NamedTuple):
    """The beats from ``first`` come again ``lag`` beats later."""

    first: int
    length: int
    lag: int

    def places(self) -> tuple[range, range]:
        again = self.first + self.lag
        return range(self.first, self.first + self.length), range(again, again + self.length)


def chorus(material: AnalysisFeatures) -> Segmentation:
    beats = beat_seconds(material)
    beats = beats if len(beats) > 16 else np.arange(0, material.duration, 0.5)
    beats = beats[:: 1 + len(beats) // _MAX_BEATS]
    if len(beats) <= 16 or not material.chroma.any():
        return Segmentation()
    chroma = between_beats(material.chroma, beats * PITCH_RATE)
    loudness = chroma if material.bands is None else between_beats(material.bands, beats * NOVELTY_RATE)
    energy, period = loudness.sum(axis=1) / loudness.sum(axis=1).mean(), float(np.median(np.diff(beats)))
    similarity = _similarity(chroma)
    shortest, longest = max(4, round(_SHORTEST_SECONDS / period)), round(_LONGEST_SECONDS / period)
    whole, taken = _repeats(similarity, shortest), np.zeros(len(similarity), np.bool_)
    labelled: list[tuple[range, str]] = []
    for label in "chorus", "runner-up":
        free = (part for repeat in whole for part in _untaken(repeat, taken) if part.length >= shortest)
        if repeats := [_loudest_part(repeat, energy, longest) for repeat in free]:
            for place in _occurrences(repeats[_scores(repeats, similarity, energy).argmax()], repeats):
                if taken[place.start : place.stop].mean() <= 0.3:
                    labelled.append((place, label))
                    taken[place.start : place.stop] = True
    times = np.round(material.source.start + beats, 3).tolist()
    segments = [
        Segment(start=times[place.start], end=times[place.stop], label=label) for place, label in labelled
    ]
    first = Span(start=segments[0].start, end=segments[0].end) if segments else None
    return Segmentation(segments=tuple(sorted(segments, key=lambda segment: segment.start)), thumbnail=first)


def _similarity(chroma: Floats) -> Floats:
    scaled = chroma / np.maximum(chroma.max(axis=1, keepdims=True), 1e-9)
    squares = np.square(scaled).sum(axis=1)
    result: Floats = 1 - np.sqrt(np.maximum(squares[:, None] + squares - 2 * scaled @ scaled.T, 0) / 12)
    return result


def _enhanced(similarity: Floats) -> Floats:
    """A cell whose neighbours are most alike along the diagonal is raised; any other is lowered."""
    count, padded = len(similarity), np.pad(similarity, 2, "edge")
    means = np.array([
        sum(padded[2 + step * down :][:count, 2 + step * right :][:, :count] for step in (1, 2)) / 2
        for down, right in ((1, 1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0))
    ])  # fmt: skip
    highest = means.max(axis=0)
    result: Floats = similarity - np.where(means[:2].max(axis=0) >= highest, means.min(axis=0), highest)
    return result


def _otsu(values: Doubles) -> float:
    """The threshold that best parts the values into two classes."""
    ordered, below = np.sort(values), np.arange(1, len(values))
    sums = np.cumsum(ordered)[:-1]
    spread = below * below[::-1] * (sums / below - (ordered.sum() - sums) / below[::-1]) ** 2
    return float(ordered[spread.argmax() + 1]) if len(spread) else -np.inf


def _repeats(similarity: Floats, shortest: int) -> list[_Repeat]:
    """Runs of high similarity, on the diagonals that stand out."""
    count, enhanced = len(similarity), _enhanced(similarity)
    lags = np.arange(shortest, count - shortest)
    if len(lags) < 3:
        return []
    chances = np.array([enhanced.diagonal(lag).sum() / np.sqrt(count - lag) for lag in lags])
    chances -= moving_mean(chances, 25)
    peaks = local_peaks(chances, 1)
    lags = lags[peaks[chances[peaks] >= _otsu(chances[peaks]) / 3]]  # the runner-up is fainter
    diagonals = {int(lag): moving_mean(similarity.diagonal(lag), 4) for lag in lags}
    if not diagonals:
        return []
    usual, top = float(np.median(similarity)), np.quantile(np.concatenate(list(diagonals.values())), 0.9)
    found = []
    for lag, values in diagonals.items():
        on = (
            moving_mean((values > max((usual + top) / 2, usual + 0.08)).astype(float), _GAP_BEATS)
            >= _GAP_SHARE
        )
        for first, end in _runs(on):
            if end - first >= shortest:
                found.append(_Repeat(first, min(end - first, lag), lag))
    return sorted(found, key=lambda repeat: -repeat.length)[:_MAX_REPEATS]


def _loudest_part(repeat: _Repeat, energy: Array, longest: int) -> _Repeat:
    """A verse that leads into the chorus each time is repeated with it; the chorus is the louder part."""
    own = sum(energy[place.start : place.stop] for place in repeat.places()) / 2
    if repeat.length < longest * 0.75:
        return repeat
    sums = np.concatenate([[0], np.cumsum(own - np.mean(own))])
    first, end = sorted((int(sums.argmin()), int(sums.argmax())))
    if sums.argmax() < sums.argmin():  # it is quiet in the middle
        first, end = (0, first) if sums[first] >= -sums[end] else (end, repeat.length)
    louder = end - first >= longest / 4 and (sums[end] - sums[first]) / (end - first) > 0.05
    return _Repeat(repeat.first + first, end - first, repeat.lag) if louder else repeat


def _shared(one: range, other: range) -> int:
    return max(0, min(one.stop, other.stop) - max(one.start, other.start))


def _untaken(repeat: _Repeat, taken: Bools) -> list[_Repeat]:
    own, again = (taken[place.start : place.stop] for place in repeat.places())
    return [_Repeat(repeat.first + first, end - first, repeat.lag) for first, end in _runs(~(own | again))]


def _runs(on: Bools) -> list[list[int]]:
    runs: list[list[int]] = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2).tolist()
    return runs


def _occurrences(repeat: _Repeat, repeats: list[_Repeat]) -> list[range]:
    """Its own two places, and those to which other repeats carry them."""
    places = list(repeat.places())
    for own in repeat.places():
        for other in repeats:
            for here, there in other.places(), other.places()[::-1]:
                if _shared(own, here) >= 0.8 * len(own):
                    shift = there.start - here.start
                    moved = range(max(own.start, here.start) + shift, min(own.stop, here.stop) + shift)
                    if not any(_shared(moved, place) > 0.3 * len(moved) for place in places):
                        places.append(moved)
    return places


def _scores(repeats: list[_Repeat], similarity: Floats, energy: Array) -> Doubles:
    """The thesis's six: near one and three quarters of the song, heard three times, loud, exact, often."""
    quarter, usual, rows = len(similarity) / 4, float(similarity.mean()), []
    for repeat in repeats:
        (own, again), count = repeat.places(), len(_occurrences(repeat, repeats))
        places = (1 - abs(p.start + len(p) / 2 - n * quarter) / quarter for p, n in ((own, 1), (again, 3)))
        alike = np.median(similarity.diagonal(repeat.lag)[own.start : own.stop])
        exact = 1 - (1 - alike) / (1 - usual + 1e-9)
        rows.append([*places, count > 2, energy[own.start : own.stop].mean(), exact, count])
    table = np.array(rows, np.float64).reshape(-1, 6)
    table[:, 5] /= table[:, 5].max(initial=1)
    # Loudness weighs more than in the thesis, where an equally exact verse wins by its place.
    return table @ [0.25, 0.25, 1, 2, 1, 0.5]
