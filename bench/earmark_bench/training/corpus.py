"""Freely licensed music and speech from Debian's packages, as mono samples at the engine's rate."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from earmark.arrays import Array, Floats
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark_bench.data import synthesis
from earmark_bench.published import debian

MUSIC_TO_FIT = (
    "asterisk-moh-opsound-wav",
    "colobot-common-sounds",
    "flare-game",
    "hedgewars-data",
    "megaglest-data",
    "naev-data",
    "warmux-data",
    "widelands-data",
    "xmoto-data",
)
MUSIC_TO_CALIBRATE = (
    "extremetuxracer-data",
    "freedroidrpg-data",
    "lincity-ng-data",
    "starfighter-data",
    "supertuxkart-data",
)
_SPEECH = tuple(f"asterisk-core-sounds-{language}-wav" for language in ("en", "fr", "it", "ru"))

_SHORTEST_TRACK_SECONDS = 30
_SHORTEST_SENTENCE_SECONDS = 3  # the shorter files are single words and beeps
_VOICE_SPEEDS = (0.62, 0.75, 0.87, 1.0, 1.15)  # each makes four more voices from the four speakers
FIRST_PIECE_SEED = 1000  # the tests and the demo compose with lower ones
_TEMPO_DEVIATION = 0.05  # between two performances of a made-up piece


class Track(NamedTuple):
    name: str
    samples: Floats


def _decoded(path: Path) -> Floats:
    return np.concatenate(list(read_mono(Source(path), SAMPLE_RATE)))


def music(data: Path, packages: tuple[str, ...]) -> list[Track]:
    """The packages' tracks. They are decoded once, into ``data``, and mapped from there."""
    (folder := data / "decoded").mkdir(parents=True, exist_ok=True)
    tracks: dict[str, Track] = {}  # a game may hold one file in two folders of the same name
    for package in packages:
        for path in sorted(debian.unpacked(data, package).rglob("*")):
            if path.suffix not in (".ogg", ".wav") or path.is_symlink() or not _is_long(path):
                continue
            if not (kept := folder / f"{package}-{path.parent.name}-{path.stem}.npy").exists():
                np.save(draft := folder / "draft.npy", _decoded(path))
                draft.rename(kept)
            tracks[kept.stem] = Track(kept.stem, np.load(kept, mmap_mode="r"))
    return list(tracks.values())


def _is_long(path: Path) -> bool:
    try:
        return bool(soundfile.info(path).duration >= _SHORTEST_TRACK_SECONDS)
    except soundfile.LibsndfileError:  # a few of the games' sound effects are empty
        return False


def performances(pieces: int) -> list[Track]:
    """Made-up pieces on each instrument. They share their notes and not their audio."""
    rng, tracks = np.random.default_rng(0), list[Track]()
    for piece, instrument in product(range(pieces), synthesis.INSTRUMENTS):
        bpm = synthesis.Performance.bpm * rng.normal(1, _TEMPO_DEVIATION)
        performance = synthesis.Performance(FIRST_PIECE_SEED + len(tracks), bpm, instrument)
        samples = performance.render(synthesis.compose(FIRST_PIECE_SEED + piece, "AB"))
        tracks.append(
            Track(f"piece-{piece}-{instrument}", soxr.resample(samples, synthesis.RATE, SAMPLE_RATE))
        )
    return tracks


class Speech:
    """Sentences in four languages. An instance is a ``rooms.Talker``."""

    def __init__(self, data: Path) -> None:
        self._voices: list[Floats] = []
        for package in _SPEECH:
            paths = sorted(path for path in debian.unpacked(data, package).rglob("*.wav"))
            sentences = [
                path for path in paths if soundfile.info(path).duration >= _SHORTEST_SENTENCE_SECONDS
            ]
            samples = np.concatenate([soundfile.read(path, dtype="float32")[0] for path in sentences])
            samples /= samples.std()
            self._voices += [
                soxr.resample(samples, SAMPLE_RATE * speed, SAMPLE_RATE) for speed in _VOICE_SPEEDS
            ]

    def __call__(self, length: int, rng: Generator) -> Array:
        voice = self._voices[rng.integers(len(self._voices))]
        first = rng.integers(len(voice) - length)
        return voice[first : first + length]
