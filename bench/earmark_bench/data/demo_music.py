"""The collection that ``earmark demo`` asks about."""

import os
from pathlib import Path

import soundfile

from earmark.store.durable import draft_of
from earmark_bench.data.synthesis import RATE, Performance, compose

_PIECES = ("aubade", "berceuse", "caprice", "dumka")
# Instrument, tempo, transposition and form: the third is an arrangement more than a performance.
_PLAYERS = (("guitar", 108, 0.0, "ABAC"), ("piano", 124, 0.2, "ABAC"), ("strings", 90, -3.0, "ACB"))


def write_demo_music(folder: Path) -> None:
    """Files that are already there are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, piece in enumerate(_PIECES):
        for player, (instrument, bpm, semitones, form) in enumerate(_PLAYERS):
            path = folder / f"{piece}-{instrument}.flac"
            if not os.path.lexists(path):
                samples = Performance(10 * number + player, bpm, instrument, semitones).render(
                    compose(number, form)
                )
                with (draft := draft_of(path)).open("wb") as file:
                    soundfile.write(file, samples, RATE, format="FLAC")
                draft.replace(path)
