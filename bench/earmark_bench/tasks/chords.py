"""How well chords are named in a folder of labelled recordings (with the grid of Konz 2012, section 7.6)."""

from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np

import earmark
from earmark.analysis.harmony.models import fit_model, labelled_frames, recognise
from earmark.analysis.harmony.vocabulary import NO_CHORD, read_chords, states_at
from earmark.findings import ChromaKind, Recogniser, Vocabulary
from earmark.io.source import Source
from earmark_bench.data.datasets import CHORD_SUFFIXES, each_readable, labelled_in
from earmark_bench.measures.chords import chord_measures, major_or_minor
from earmark_bench.measures.timing import SystemComparison
from earmark_bench.peers import chord_namers, installed
from earmark_bench.reports.report import Report, Settings

_FOLDS = 3  # of the cross-validation
_GRID_RECOGNISERS = [name for name in get_args(Recogniser) if name != "context"]  # those of the thesis


def run(folder: Path, settings: Settings, grid: bool, vocabulary: Vocabulary = "triads") -> Report:
    def with_earmark(path: str) -> Sequence[earmark.Label]:
        return earmark.chords(path, vocabulary=vocabulary).chords

    report, labelled = Report("chords", settings.seed), labelled_in(folder, CHORD_SUFFIXES)
    peers = {"librosa": chord_namers.with_librosa, "essentia": chord_namers.with_essentia}
    systems, pitches = (
        SystemComparison({"": with_earmark} | installed(peers, report, settings), report.notes),
        {},
    )

    def measure(path: str) -> None:
        reference = read_chords(Source(labelled[path]))
        if not any(label.end > label.start for label in major_or_minor(reference)):
            raise Source(labelled[path]).error("holds no major or minor chord")
        values = systems.run(lambda found: chord_measures(reference, found, vocabulary), path)
        report.add({"query": path, "quality": values["majmin"]}, values)
        if grid:
            pitches[labelled[path]] = earmark.pitch_features(path)

    each_readable(labelled, measure, report, settings)
    if grid:
        _add_grid(pitches, report)
    return report


def _add_grid(pitches: dict[Path, earmark.PitchFeatures], report: Report) -> None:
    """The share of frames under a triad, by feature and recogniser; each is trained on the other folds."""
    if len(pitches) < _FOLDS:
        raise earmark.InputError(f"the grid needs {_FOLDS} labelled recordings or more")
    reference_states = [
        states_at(major_or_minor(read_chords(Source(labels))), pitch.times)
        for labels, pitch in pitches.items()
    ]
    for feature in get_args(ChromaKind):
        examples = [labelled_frames(pitch, Source(labels), feature) for labels, pitch in pitches.items()]
        models = [
            fit_model(
                [example for number, example in enumerate(examples) if number % _FOLDS != fold], feature
            )
            for fold in range(_FOLDS)
        ]
        for recogniser in _GRID_RECOGNISERS:
            shares = []
            for number, ((frames, _), states) in enumerate(zip(examples, reference_states, strict=True)):
                if (is_triad := (states >= 0) & (states < NO_CHORD)).any():
                    is_right = recognise(frames, recogniser, models[number % _FOLDS]) == states
                    shares.append(np.mean(is_right[is_triad]))
            report.measured[f"{feature}/{recogniser}"] = float(np.mean(shares))
