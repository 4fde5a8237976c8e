"""Recordings that are no songs, and songs that are not Billboard's, for the model that tells them apart."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from earmark.arrays import Array, Floats
from earmark.features.pitch import PITCH_RATE
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.source import Source
from earmark_bench.published.sets import Sets
from earmark_bench.training import corpus
from earmark_bench.training.form.annotations import Song, registers_of

_MADE_UP_COUNT = 60  # of each kind
_MADE_UP_SECONDS = (70, 360)
_LOOP_SECONDS = (2, 16)
_LOOP_NOISE = (0.0, 0.4)  # the deviation of the logarithm of each value
_PASSAGE_SECONDS = (8, 25)
_CLASSICAL_STRIDE = 2  # the set has many performances of each work


def no_songs(data: Path, songs: Sequence[Song], rng: Generator) -> dict[str, Iterator[Floats]]:
    """The registers of each kind of recording."""

    def made_up(make: Callable[[float], Floats]) -> Iterator[Floats]:
        return (make(rng.uniform(*_MADE_UP_SECONDS)) for _ in range(_MADE_UP_COUNT))

    classical = sorted(Sets(data, data / "sets")["recordings"].glob("*/*.npz"))[::_CLASSICAL_STRIDE]
    speech = corpus.Speech(data)
    return {
        "classical": (registers_of(Source(path)) for path in classical),
        "instrumental": (_heard(track.samples) for track in corpus.music(data, corpus.MUSIC_TO_FIT)),
        "speech": made_up(lambda seconds: _heard(speech(round(seconds * SAMPLE_RATE), rng))),
        "loops": made_up(partial(_loop, songs, rng)),
        "through-composed": made_up(partial(_through_composed, songs, rng)),
    }


def midi_songs(data: Path) -> Iterator[Floats]:
    """Without these, notes as clean as a score's would be a sign of no song."""
    return (
        registers_of(Source(path)) for path in sorted(Sets(data, data / "sets")["pop_scores"].glob("*.mid"))
    )


def _heard(samples: Array) -> Floats:
    return registers_of(Source(np.asarray(samples, np.float32), SAMPLE_RATE))


def _passage(songs: Sequence[Song], rng: Generator, seconds: tuple[float, float]) -> Floats:
    registers, length = (
        songs[int(rng.integers(len(songs)))].registers,
        round(rng.uniform(*seconds) * PITCH_RATE),
    )
    first = rng.integers(len(registers) - length)
    return registers[first : first + length]


def _loop(songs: Sequence[Song], rng: Generator, seconds: float) -> Floats:
    passage = _passage(songs, rng, _LOOP_SECONDS)
    loop = passage[np.arange(round(seconds * PITCH_RATE)) % len(passage)]
    return np.asarray(loop * rng.lognormal(0, rng.uniform(*_LOOP_NOISE), loop.shape), np.float32)


def _through_composed(songs: Sequence[Song], rng: Generator, seconds: float) -> Floats:
    """Passages of different songs, each moved so that its strongest pitch class is C."""
    passages = [
        _passage(songs, rng, _PASSAGE_SECONDS) for _ in range(round(seconds / np.mean(_PASSAGE_SECONDS)))
    ]
    return np.concatenate([np.roll(part, -part.sum(axis=(0, 1)).argmax(), axis=2) for part in passages])
