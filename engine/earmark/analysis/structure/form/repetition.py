"""Where each frame of a recording is heard again, in three views of its chroma.

Matrices are (frames, frames), and hold correlations. A *lag* is a column less its row.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earmark.analysis.structure.form.frames import FormFrames, centred
from earmark.arrays import Floats, Ints
from earmark.frames import moving_mean
from earmark.runtime.jit import kernel

MIN_LAG_FRAMES = 8
FAR_LAG_FRAMES = 70  # longer than most parts

# The detail is the treble less its moving mean. It follows the melody, so it tells a chorus, which returns
# note for note, from a verse on the same chords.
VIEW_WEIGHTS = {"treble": 0.45, "bass": 0.3, "detail": 0.25}
_DETAIL_HALF_FRAMES = 7
_KEY_PROFILE_SHARE = 0.7  # of the recording's mean chroma, which is subtracted so that the key counts less
_WINDOW_HALF_FRAMES = (-1, 0, 1, 2)  # that are compared for one cell
_WEAK_WINDOW_SHARE = 0.5  # of the median length; a shorter window is not scaled up to length 1

_TRANSPOSITIONS = (1, -1, 2, -2, 3, -3)  # semitones
_TRANSPOSITION_FRAMES = 16  # the memory of the paths that choose one
_TRANSPOSITION_COST = 0.075
_MIN_TRANSPOSED_SIMILARITY = 0.4
_TRANSPOSITION_BASS_SHARE = 0.4

# The memory of a path, in frames: about a bar, a phrase and a part.
PATH_FRAMES = {"bar": 5, "phrase": 14, "part": 36}
_VIEW_PATH_FRAMES = 8
_WARP_COST = 0.6  # of a step off the diagonal, in cells


class Paths(NamedTuple):
    """The similarity along the best path that leads into each cell, and along the best that leaves it."""

    before: Floats
    after: Floats

    @classmethod
    def through(cls, similarity: Floats, frames: int) -> "Paths":
        """A path forgets a cell exponentially, with a time constant of ``frames``."""
        backwards = np.ascontiguousarray(similarity[::-1, ::-1])
        before, after = (_fading_paths(cells, frames, _WARP_COST) for cells in (similarity, backwards))
        return cls(before, after[::-1, ::-1])

    @property
    def mean(self) -> Floats:
        return (self.before + self.after) / 2


@dataclass(frozen=True, eq=False)
class Repetition:
    lags: Ints
    views: dict[str, Floats]  # the mean of the paths in each view alone
    paths: dict[str, Paths]  # in all views together, by the names of PATH_FRAMES
    strength: Floats  # of the repeat that passes through each cell

    @classmethod
    def of(cls, frames: FormFrames) -> "Repetition":
        lags = np.arange(frames.count) - np.arange(frames.count)[:, None]
        is_far_enough = np.abs(lags) >= MIN_LAG_FRAMES
        cells = {name: view * is_far_enough for name, view in _similarities(frames).items()}
        mixed = np.sum([np.float32(VIEW_WEIGHTS[name]) * view for name, view in cells.items()], axis=0)
        paths = {name: Paths.through(mixed, memory) for name, memory in PATH_FRAMES.items()}
        # The lower of the two short paths makes a repeat end sharply.
        strength = 0.5 * paths["phrase"].mean + 0.3 * paths["part"].mean + 0.2 * np.minimum(*paths["bar"])
        views = {name: Paths.through(view, _VIEW_PATH_FRAMES).mean for name, view in cells.items()}
        return cls(lags, views, paths, strength.clip(0) * is_far_enough)


def usual_best(similarity: Floats) -> float:
    """The similarity of the median frame to its best repeat. It is above zero."""
    return max(float(np.median(similarity.max(axis=1))), 0.05)


def _similarities(frames: FormFrames) -> dict[str, Floats]:
    """Each view's matrix. A cell is taken in another key where a path in that key is clearly better."""
    treble, bass = (frames.in_halves(centred(chroma)) for chroma in (frames.treble, frames.bass))
    sounds = frames.in_halves(frames.sounds[:, None])
    windows = {
        "treble": _windows(treble - _KEY_PROFILE_SHARE * treble.mean(axis=0) * sounds),
        "bass": _windows(bass - _KEY_PROFILE_SHARE * bass.mean(axis=0) * sounds),
        "detail": _windows((treble - moving_mean(treble, _DETAIL_HALF_FRAMES)).astype(np.float32)),
    }

    def in_key(semitones: int) -> tuple[dict[str, Floats], Floats]:
        views = {name: _correlations(view, semitones) for name, view in windows.items()}
        harmony = views["treble"] + _TRANSPOSITION_BASS_SHARE * (views["bass"] - views["treble"])
        return views, Paths.through(harmony, _TRANSPOSITION_FRAMES).mean

    chosen, best = in_key(0)
    best = best.clip(_MIN_TRANSPOSED_SIMILARITY) + _TRANSPOSITION_COST
    for semitones in _TRANSPOSITIONS:
        views, fit = in_key(semitones)
        for name, view in views.items():
            np.copyto(chosen[name], view, where=fit > best)
        np.maximum(best, fit, out=best)
    return chosen


def _windows(halves: Floats) -> Floats:
    """(half frames, window, 12), each window of length 1."""
    places = np.arange(len(halves))[:, None] + _WINDOW_HALF_FRAMES
    windows = halves[places.clip(0, len(halves) - 1)]
    lengths = np.linalg.norm(windows, axis=(1, 2), keepdims=True)
    return np.asarray(windows / np.maximum(lengths, _WEAK_WINDOW_SHARE * np.median(lengths) + 1e-3))


def _correlations(windows: Floats, semitones: int) -> Floats:
    """A lag need not be a whole number of frames, so each cell is the better of its two half frames."""
    rows = np.roll(windows[::2], semitones, axis=2).reshape(len(windows) // 2, -1)
    columns = windows.reshape(len(windows), -1)
    return np.asarray(np.maximum(rows @ columns[::2].T, rows @ columns[1::2].T))


@kernel
def _fading_paths(similarity: Floats, frames: int, warp_cost: float) -> Floats:
    """Each step goes down one row, and right by one column or, at a cost, by none or two."""
    count = len(similarity)
    share, cost = np.float32(1 / frames), np.float32(warp_cost / frames)
    kept = np.float32(1) - share
    means = np.zeros((count + 1, count + 2), np.float32)  # with a row above and two columns to the left
    for row in range(count):
        cells, previous, current = similarity[row], means[row], means[row + 1]
        for column in range(count):
            warped = max(previous[column], previous[column + 2]) - cost
            current[column + 2] = share * cells[column] + kept * max(previous[column + 1], warped)
    return means[1:, 2:]
