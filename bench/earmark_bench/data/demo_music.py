"""The collection that ``earmark demo`` asks about."""

import os
from pathlib import Path
from typing import NamedTuple

import soundfile

from earmark.store.durable import draft_of
from earmark_bench.data.synthesis import RATE, Performance, compose


class _Player(NamedTuple):
    instrument: str
    bpm: float
    semitones: float
    form: str


_PIECES = ("aubade", "berceuse", "caprice", "dumka")
_PLAYERS = (
    _Player("guitar", bpm=108, semitones=0.0, form="ABAC"),
    _Player("piano", bpm=124, semitones=0.2, form="ABAC"),
    _Player("strings", bpm=90, semitones=-3.0, form="ACB"),  # an arrangement more than a performance
)
_SEEDS_PER_PIECE = 10


def write_demo_music(folder: Path) -> None:
    """Write each piece as each player plays it. Files that are already there are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    for piece_number, piece in enumerate(_PIECES):
        for seed, player in enumerate(_PLAYERS, _SEEDS_PER_PIECE * piece_number):
            path = folder / f"{piece}-{player.instrument}.flac"
            if os.path.lexists(path):
                continue
            performance = Performance(seed, player.bpm, player.instrument, player.semitones)
            samples = performance.render(compose(piece_number, player.form))
            with (draft := draft_of(path)).open("wb") as file:
                soundfile.write(file, samples, RATE, format="FLAC")
            draft.replace(path)
