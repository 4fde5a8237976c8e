"""The four recognisers of Konz (2012, ch. 7), and their training."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np

from earmark.analysis.chromagrams import PitchFeatures, pitch_features_of
from earmark.analysis.harmony.vocabulary import NO_CHORD, in_all_keys, moved, read_chords, states_at
from earmark.arrays import Doubles, Ints
from earmark.errors import InputError, check_choice, writing
from earmark.findings import ChromaKind
from earmark.frames import unit_rows
from earmark.io.source import Input, Source
from earmark.io.text import read_text
from earmark.sequence.viterbi import viterbi

_FORMAT = 1
_SMOOTHING = 11  # frames, for CENS and CRP
_RIDGE = 0.002  # keeps a covariance invertible
_MIN_FRAMES = 20
_QUIET = 1e-4  # of the mean energy
_SHAPES = {"means": (2, 12), "covariances": (2, 12, 12), "transitions": (2, 24)}


@dataclass(frozen=True, eq=False)
class ChordModel:
    """What was learnt of C major and C minor. The other chords are these two, transposed."""

    feature: ChromaKind
    means: Doubles
    covariances: Doubles
    transitions: Doubles  # from each of the two, to each of the 24

    def to_json(self) -> str:
        return json.dumps(
            {"format": _FORMAT, "feature": self.feature} | {n: getattr(self, n).tolist() for n in _SHAPES}
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        with writing(path):
            Path(path).write_text(self.to_json())

    @classmethod
    def load(cls, file: Input) -> "ChordModel":
        text = read_text(source := Source(file))
        try:
            fields = json.loads(text)
            arrays = {
                name: np.array(fields[name], np.float64).reshape(shape) for name, shape in _SHAPES.items()
            }
            np.linalg.cholesky(arrays["covariances"])
            sound = (
                all((np.abs(array) < 1e6).all() for array in arrays.values())
                and (arrays["transitions"] > 0).all()
            )
            if sound and fields["format"] == _FORMAT and fields["feature"] in get_args(ChromaKind):
                return cls(fields["feature"], **arrays)
        except (ValueError, TypeError, KeyError, RecursionError, OverflowError):
            pass
        raise source.error("not a chord model that this earmark reads; make one with 'earmark train-chords'")


def chroma_frames(pitch: PitchFeatures, feature: ChromaKind) -> Doubles:
    """(frames, 12). Each recording is brought to one level first, as the logarithms depend on it."""
    level = 0.05 / max(float(pitch.energies.sum(axis=0).mean()), 1e-20)
    scaled = PitchFeatures(pitch.energies * np.float32(level), pitch.times, pitch.tuning_cents)
    options = (
        {"w": _SMOOTHING, "d": 1} if feature in ("cens", "crp") else {"eta": 1000} if feature == "clp" else {}
    )
    return np.asarray(getattr(scaled, feature)(**options).chroma.T, np.float64)


def train_chords(
    pairs: Iterable[tuple[Input, Input]], *, feature: ChromaKind = "crp", track: int | None = None
) -> ChordModel:
    """From pairs of audio (or MIDI) and a file of its chord labels.

    ``track`` chooses the sound track, from 1, of each file that has several.
    """
    check_choice("feature", feature, get_args(ChromaKind))
    examples = [
        labelled_frames(pitch_features_of(Source.among_others(audio, None, track)), Source(labels), feature)
        for audio, labels in pairs
    ]
    return fit_model(examples, feature)


def labelled_frames(pitch: PitchFeatures, labels: Source, feature: ChromaKind) -> tuple[Doubles, Ints]:
    return chroma_frames(pitch, feature), states_at(read_chords(labels), pitch.times)


def fit_model(examples: Iterable[tuple[Doubles, Ints]], feature: ChromaKind) -> ChordModel:
    """Every frame is moved to C, so that all twelve roots share their data."""
    at_c, kinds, transitions = [np.zeros((0, 12))], [np.zeros(0, np.int64)], np.ones((2, 24))
    for frames, states in examples:
        known = (states >= 0) & (states < NO_CHORD)
        at_c.append(np.take_along_axis(frames[known], (np.arange(12) + states[known, None]) % 12, axis=1))
        kinds.append(states[known] // 12)
        before, after = (own[known[:-1] & known[1:]] for own in (states[:-1], states[1:]))
        np.add.at(transitions, (before // 12, after // 12 * 12 + (after - before) % 12), 1)
    groups = [np.concatenate(at_c)[np.concatenate(kinds) == kind] for kind in (0, 1)]
    if min(map(len, groups)) < _MIN_FRAMES:
        raise InputError("training needs at least two seconds each of major and of minor chords")
    return ChordModel(
        feature,
        np.array([group.mean(axis=0) for group in groups]),
        np.array([np.cov(group.T) + _RIDGE * np.eye(12) for group in groups]),
        transitions / transitions.sum(axis=1, keepdims=True),
    )


def recognise(frames: Doubles, recogniser: str, model: ChordModel | None) -> Ints:
    if model is None or recogniser in ("binary", "averaged"):
        triads = [np.isin(np.arange(12), (0, third, 7)) for third in (4, 3)]
        templates = in_all_keys(*(model.means if model and recogniser == "averaged" else triads))
        return np.asarray((frames @ unit_rows(templates).T).argmax(axis=1))
    fits = np.empty((len(frames), 24))
    for state, (mean, covariance) in enumerate(
        zip(in_all_keys(*model.means), in_all_keys(*model.covariances), strict=True)
    ):
        distances = np.einsum("ij,ij->i", (frames - mean) @ np.linalg.inv(covariance), frames - mean)
        fits[:, state] = -(distances + np.linalg.slogdet(covariance)[1]) / 2
    if recogniser == "gaussian":
        return np.asarray(fits.argmax(axis=1))
    rows = [model.transitions[state // 12][moved(np.arange(24), -state)] for state in range(24)]
    return viterbi(fits, np.log(rows))


def with_silence(states: Ints, pitch: PitchFeatures) -> Ints:
    energy = pitch.energies.sum(axis=0)
    return np.where(energy > _QUIET * energy.mean(), states, NO_CHORD)
