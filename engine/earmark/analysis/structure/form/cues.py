"""What the network is told about each frame, and the links along which it compares a frame with its repeats.

Nearly every cue is relative to the rest of the recording, so that it means the same for any kind of chroma.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from earmark.analysis.structure.form.frames import FormFrames, centred, pair_means, standardised
from earmark.analysis.structure.form.repetition import (
    FAR_LAG_FRAMES,
    MIN_LAG_FRAMES,
    Paths,
    Repetition,
    usual_best,
)
from earmark.arrays import Array, Floats
from earmark.sequence.self_similarity import foote_novelty

LINK_KINDS = ("earlier", "later", "exact")

_MAX_CUE = 5.0  # to either side of zero
_GAIN = 3.0  # gives a share or a correlation a spread of about 1
_MIN_DEVIATION = 0.01  # of a cue that is standardised

_NEAR_LAG_BANDS = ((MIN_LAG_FRAMES, 20), (20, 40), (40, FAR_LAG_FRAMES))  # frames: a riff, a phrase, a part
_REPEAT_SHARE = 0.5  # of the usual best similarity; what lies above it counts as a repeat

_LINK_SHARPNESS = 8.0  # a link weighs e times less for each eighth that it lacks of the usual best
_EXACT_LINK_SHARPNESS = 10.0
_MAX_LINK_SHARE = 1.5  # of the usual best similarity
_NO_LINK_WEIGHT = 0.1  # competes with the links, so that those of a frame that never returns stay weak
_PLACES = 5  # from the beginning to the end, among which a frame's repeats are counted

_NOVELTY_RADII = (2, 6, 16, 32)  # frames
_END_FRAMES = (20, 80)  # the time constants of the nearness to the two ends

_Named = Iterator[tuple[str, Array]]


class Cues(NamedTuple):
    names: tuple[str, ...]
    values: Floats  # (frames, names)
    links: Floats  # (LINK_KINDS, pairs, pairs); a row adds up to less than 1

    @classmethod
    def of(cls, frames: FormFrames, repetition: Repetition) -> "Cues":
        weights = _link_weights(repetition)
        links = weights / (weights.sum(axis=2, keepdims=True) + _NO_LINK_WEIGHT)
        names, columns = zip(
            *_repeat_cues(repetition),
            *_link_cues(links, weights, repetition),
            *_chroma_cues("treble", frames, frames.treble),
            *_chroma_cues("bass", frames, frames.bass),
            *_texture_cues(frames),
            *_position_cues(frames.count),
            strict=True,
        )
        values = np.stack(columns, axis=1).clip(-_MAX_CUE, _MAX_CUE).astype(np.float32)
        by_pair = np.stack([pair_means(kind[:, ::2] + kind[:, 1::2]) for kind in links])
        return cls(names, values, by_pair)


def _relative(values: Array) -> Floats:
    return standardised(values, _MIN_DEVIATION)


def _repeat_cues(repetition: Repetition) -> _Named:
    lags = repetition.lags
    is_earlier, is_later, is_far = lags < 0, lags > 0, np.abs(lags) >= FAR_LAG_FRAMES
    for view, similarity in repetition.views.items():
        for where, cells in ("earlier", is_earlier), ("later", is_later), ("far", is_far):
            yield f"view.{view}.{where}", _relative((similarity * cells).max(axis=1))
    for scale, paths in repetition.paths.items():
        best = usual_best(paths.mean)
        shares = Paths(paths.before / best, paths.after / best)
        yield f"repeat.{scale}.usual", np.full(len(lags), _GAIN * (best - 0.5))
        yield f"repeat.{scale}.far", _GAIN * ((shares.mean * is_far).max(axis=1) - 1)
        for side, similarity in shares._asdict().items():
            for where, cells in ("earlier", is_earlier), ("later", is_later):
                yield f"repeat.{scale}.{side}.{where}", _GAIN * ((similarity * cells).max(axis=1) - 1)
            if scale != "bar":
                yield from _near_lag_cues(f"lag.{scale}.{side}", similarity)
        yield from _edge_cues(f"edge.{scale}", shares)


def _near_lag_cues(name: str, similarity: Floats) -> _Named:
    """Whether the music is played again at once, which leaves no other trace of a boundary."""
    padded = np.pad(similarity, ((0, 0), (FAR_LAG_FRAMES, FAR_LAG_FRAMES)))
    rows = np.arange(len(similarity))[:, None]
    for shortest, stop in _NEAR_LAG_BANDS:
        for sign in 1, -1:
            columns = rows + FAR_LAG_FRAMES + sign * np.arange(shortest, stop)
            yield f"{name}.{sign * shortest}", _GAIN * (padded[rows, columns].max(axis=1) - _REPEAT_SHARE)


def _edge_cues(name: str, shares: Paths) -> _Named:
    """Repeats that begin or end at each frame, and how many pass through it."""
    before, after = (np.square((side - _REPEAT_SHARE).clip(0)) for side in shares)
    for edge, rise in ("begin", (after - before).clip(0)), ("end", (before - after).clip(0)):
        yield f"{name}.{edge}.best", _relative(np.sqrt(rise.max(axis=1)))
        yield f"{name}.{edge}.all", _relative(np.sqrt(rise.sum(axis=1)))
    for side, repeats in ("before", before), ("after", after):
        yield f"{name}.count.{side}", _relative(np.sqrt(repeats.sum(axis=1)))
    lengths = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    yield f"{name}.continuity", _relative(np.vecdot(before, after) / (lengths + 0.01))


def _link_weights(repetition: Repetition) -> Floats:
    """(LINK_KINDS, frames, frames). Only the ridge of each repeat is linked."""
    strength, detail = (
        cells / usual_best(cells) for cells in (repetition.strength, repetition.views["detail"])
    )
    is_ridge = (strength > np.roll(strength, 1, axis=1)) & (strength >= np.roll(strength, -1, axis=1))

    def weights(shares: Array, sharpness: float) -> Floats:
        return np.asarray(np.exp(sharpness * (shares.clip(0, _MAX_LINK_SHARE) - 1)) * is_ridge)

    plain, exact = weights(strength, _LINK_SHARPNESS), weights((strength + detail) / 2, _EXACT_LINK_SHARPNESS)
    return np.stack([plain * (repetition.lags < 0), plain * (repetition.lags > 0), exact])


def _link_cues(links: Floats, weights: Floats, repetition: Repetition) -> _Named:
    log_lags = np.log(np.abs(repetition.lags).clip(1) / FAR_LAG_FRAMES, dtype=np.float32)
    for kind, shares in zip(LINK_KINDS, links, strict=True):
        yield f"link.{kind}.weight", 2 * shares.sum(axis=1) - 1
        yield f"link.{kind}.lag", np.vecdot(shares, log_lags)
    both_ways = weights[LINK_KINDS.index("earlier")] + weights[LINK_KINDS.index("later")]
    totals, places = both_ways.sum(axis=1) + _NO_LINK_WEIGHT, np.linspace(0, _PLACES - 1, len(both_ways))
    for place in range(_PLACES):
        nearness = (1 - np.abs(places - place)).clip(0).astype(np.float32)
        yield f"link.place.{place}", _PLACES * (both_ways @ nearness) / totals - 1


def _chroma_cues(register: str, frames: FormFrames, chroma: Floats) -> _Named:
    """Changes of harmony, and the harmony itself, from the recording's strongest pitch class upwards."""
    classes = frames.in_frames(centred(chroma))
    for radius in _NOVELTY_RADII:
        yield f"novelty.{register}.{radius}", _relative(np.sqrt(foote_novelty(classes, radius)))
    profile = classes.mean(axis=0)
    yield f"harmony.{register}.usual", _relative(classes @ profile)
    home = int((frames.treble + frames.bass).sum(axis=0).argmax())
    departures = np.roll(classes - profile, -home, axis=1)
    for semitones, column in enumerate(departures.T / (2 * departures.std() + _MIN_DEVIATION)):
        yield f"harmony.{register}.{semitones}", column


def _texture_cues(frames: FormFrames) -> _Named:
    """How clear and how restless the chroma is. Voices and drums change both."""
    columns = {"agreement": np.vecdot(centred(frames.treble), centred(frames.bass))}
    for register, chroma, level in zip(
        ("treble", "bass"), (frames.treble, frames.bass), frames.levels.T, strict=True
    ):
        columns[f"{register}.clarity"] = np.linalg.norm(centred(chroma), axis=1)
        columns[f"{register}.flux"] = np.linalg.norm(np.diff(chroma, axis=0, prepend=chroma[:1]), axis=1)
        columns[f"{register}.sum"] = level * chroma.sum(axis=1) / _GAIN
    for name, column in columns.items():
        yield f"texture.{name}", _relative(frames.in_frames(column[:, None])[:, 0])
    yield "silence", _GAIN * frames.in_frames(~frames.sounds[:, None])[:, 0]


def _position_cues(count: int) -> _Named:
    yield "position", _GAIN * np.linspace(-0.5, 0.5, count)
    for reach in _END_FRAMES:
        nearness = _GAIN * np.exp(-np.arange(count) / reach)
        yield f"position.start.{reach}", nearness
        yield f"position.end.{reach}", nearness[::-1]
