"""The songs of McGill Billboard (CC0) with their labelled parts."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.structure.form.frames import FormFrames
from earmark.analysis.structure.form.network import FUNCTIONS
from earmark.arrays import Doubles, Floats, Ints
from earmark.io.source import Source
from earmark_bench.published import billboard

UNKNOWN = -1  # a letter or function, as in silence

_SYNONYMS = {
    "solo": "instrumental",
    "interlude": "instrumental",
    "trans": "instrumental",
    "theme": "instrumental",
    "fadeout": "outro",
    "coda": "outro",
    "ending": "outro",
}
_BOUNDARY_DEVIATION_FRAMES = 1.6


class Targets(NamedTuple):
    boundaries: Floats  # (frames,): 1 at a boundary, and falling off to either side
    functions: Ints  # (pairs,)
    letters: Ints  # (pairs,)


class Song(NamedTuple):
    registers: Floats
    starts: Doubles  # of each part, in seconds
    letters: Ints
    functions: Ints

    def targets(self, frames: FormFrames) -> Targets:
        starts, grid = (self.starts - frames.start) / frames.step, np.arange(frames.count)
        inner = starts[self.letters != UNKNOWN][1:]
        pulses = np.exp(-(((grid[:, None] - inner) / _BOUNDARY_DEVIATION_FRAMES) ** 2) / 2)
        parts = (np.searchsorted(starts, grid[::2] + 0.5, "right") - 1).clip(0)
        boundaries = pulses.max(axis=1, initial=0).astype(np.float32)
        return Targets(boundaries, self.functions[parts], self.letters[parts])


def registers_of(source: Source) -> Floats:
    return AnalysisFeatures.of(source, with_pitches=False, with_notes=True).require_registers()


def training_songs(data: Path) -> list[Song]:
    index = billboard.prepared(data) / "index.csv"
    rows = csv.DictReader(index.read_text("utf-8").splitlines())
    return [_song(index.with_name(f"{row['song']}.form")) for row in rows if row["split"] == "train"]


def _song(path: Path) -> Song:
    starts, _, letters, names = np.loadtxt(path, str, delimiter="\t", ndmin=2).T
    functions = [_SYNONYMS.get(name, name) for name in names]
    return Song(
        registers_of(Source(path.with_suffix(".npz"))),
        starts.astype(np.float64),
        np.where(names == "silence", UNKNOWN, np.unique_inverse(letters).inverse_indices),
        np.array([FUNCTIONS.index(name) if name in FUNCTIONS else UNKNOWN for name in functions]),
    )
