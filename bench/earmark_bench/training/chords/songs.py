"""The labelled songs: McGill Billboard (CC0) as chroma, and POP909-CL (MIT) as MIDI."""

import csv
import tempfile
from pathlib import Path
from typing import NamedTuple

import mir_eval
import numpy as np

from earmark import InputError
from earmark.analysis.analysis_features import AnalysisFeatures
from earmark.analysis.harmony.vocabulary import MAJOR, MINOR, UNKNOWN, states_at
from earmark.arrays import Floats
from earmark.features.pitch import PITCH_RATE
from earmark.findings import Label
from earmark.io.labels import read_labels
from earmark.io.midi import Score, read_midi
from earmark.io.source import Source
from earmark_bench.published import pop909
from earmark_bench.published.billboard import prepared
from earmark_bench.training.chords.targets import Targets

_FIRST_POP_SONG = 100  # those before it, and the benchmark's, are left for measuring
_BENCHMARK_POP_SONGS = 40  # evenly spaced
_POP_SONGS = 250


class LabelledSong(NamedTuple):
    registers: Floats
    labels: list[Label]
    targets: Targets
    key: int = UNKNOWN
    score: Score | None = None


def billboard(data: Path, split: str) -> list[LabelledSong]:
    """The set gives only a song's tonic. Its mode is that of the triad on the tonic that lasts longer."""
    index, songs = prepared(data) / "index.csv", []
    for row in csv.DictReader(index.read_text().splitlines()):
        if row["split"] != split:
            continue
        registers = _registers(index.with_name(f"{row['song']}.npz"))
        labels = read_labels(Source(index.with_name(f"{row['song']}.chords")))
        states = states_at(labels, np.arange(len(registers)) / PITCH_RATE)
        tonic = mir_eval.chord.pitch_class_to_semitone(row["tonic"])
        major, minor = (np.count_nonzero(states == 12 * mode + tonic) for mode in (MAJOR, MINOR))
        key = 12 * (MINOR if minor > major else MAJOR) + tonic if major + minor else UNKNOWN
        songs.append(LabelledSong(registers, labels, Targets.of_labels(labels, len(registers), key), key))
    return songs


def pop_arrangements(data: Path) -> list[LabelledSong]:
    files = sorted((folder := data / "POP909-CL-Dataset" / "POP909_processed").glob("*.mid"))
    if not files:
        raise InputError(f"{folder}: is missing; docs/benchmarks.md says where to get it")
    measured = np.linspace(0, len(files) - 1, _BENCHMARK_POP_SONGS).round()
    unmeasured = [path for number, path in enumerate(files) if number not in measured][_FIRST_POP_SONG:]
    songs = []
    with tempfile.TemporaryDirectory() as scratch:
        for path in unmeasured[:_POP_SONGS]:
            spans, names = pop909.split_chords(path, played := Path(scratch, path.name))
            labels = [Label(start=a, end=b, label=name) for (a, b), name in zip(spans, names, strict=True)]
            registers = _registers(played)
            targets = Targets.of_states(states_at(labels, np.arange(len(registers)) / PITCH_RATE))
            songs.append(LabelledSong(registers, labels, targets, score=read_midi(Source(played))))
    return songs


def _registers(path: Path) -> Floats:
    return AnalysisFeatures.of(Source(path), with_notes=True).require_registers()
