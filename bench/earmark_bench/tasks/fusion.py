"""Do chord votes and fused novelty beat single versions? Measured on renderings whose truth is known.

All versions of a piece change tempo at the same few beats, as at the boundaries of a form, and each also at
as many beats of its own.
"""

from pathlib import Path

import mir_eval
import numpy as np
from numpy.random import Generator

import earmark
from earmark.analysis.comparison.fusion import BOUNDARY_BEATS
from earmark.arrays import Doubles
from earmark.frames import local_peaks
from earmark.io.labels import read_labels
from earmark.io.source import Source
from earmark_bench.data.datasets import CHORD_SUFFIXES, each_readable, labels_beside, midi_in
from earmark_bench.data.rendering import MidiExcerpt, Program, Renderer, TempoCurve
from earmark_bench.reports.report import Report, Settings

_PROGRAMS = (  # one for each version, in turn
    Program.PIANO,
    Program.GUITAR,
    Program.STRINGS,
    Program.HARPSICHORD,
    Program.ORGAN,
    Program.HARP,
    Program.ACCORDION,
    Program.ELECTRIC_PIANO,
)
_SECTION_SECONDS = 22.0  # on average
_MIN_LAST_SECTION_SECONDS = 10
_BOUNDARY_JITTER_SECONDS = 4  # either way
_FIRST_TEMPO_OCTAVES = 0.2  # up or down
_TEMPO_STEP_FACTORS = (1.12, 1.3)  # the range of a uniform draw
_STEP_SECONDS = 1e-3  # that a change of tempo takes, since a curve's knots must rise
_TOLERANCE_SECONDS = 2.0  # within which a boundary counts as comparison


def run(folder: Path, settings: Settings, soundfont: str | None, seconds: float, versions: int) -> Report:
    report, renderer = Report("fusion", settings.seed), Renderer(soundfont)
    report.notes.append(renderer.note)
    rng = np.random.default_rng(settings.seed)

    def measure(path: str) -> None:
        excerpt = MidiExcerpt.of(path, seconds)
        boundaries = np.arange(
            _SECTION_SECONDS, excerpt.seconds - _MIN_LAST_SECTION_SECONDS, _SECTION_SECONDS
        )
        boundaries += rng.uniform(-_BOUNDARY_JITTER_SECONDS, _BOUNDARY_JITTER_SECONDS, len(boundaries))
        audio = []
        for number in range(versions):
            individual_changes = rng.uniform(0, excerpt.seconds, len(boundaries))
            curve = _stepped_curve(np.sort([*boundaries, *individual_changes]), rng)
            midi = excerpt.write(
                settings.scratch / f"{number}.mid", curve, _PROGRAMS[number % len(_PROGRAMS)]
            )
            audio.append(renderer.render(midi, number))
        score = excerpt.write(settings.scratch / "score.mid")
        comparison = earmark.compare(audio, score=score, chords=_labels_of(excerpt), unit="beat")
        values = _chord_scores(comparison) | (
            _boundary_scores(comparison, boundaries) if len(boundaries) else {}
        )
        report.add({"query": path, "quality": values.get("chords/voted", 0)}, values)

    each_readable(midi_in(folder), measure, report, settings)
    return report


def _stepped_curve(changes: Doubles, rng: Generator) -> TempoCurve:
    """A tempo that is steady between the changes, and steps towards the written tempo or past it at each."""
    ratios = [2 ** rng.uniform(-_FIRST_TEMPO_OCTAVES, _FIRST_TEMPO_OCTAVES)]
    for _ in changes:
        direction = 1 if ratios[-1] < 1 else -1
        ratios.append(ratios[-1] * rng.uniform(*_TEMPO_STEP_FACTORS) ** direction)
    knots = np.array([0, *np.repeat(changes, 2)]) + _STEP_SECONDS * np.arange(2 * len(changes) + 1)
    return TempoCurve(knots, np.repeat(ratios, 2)[:-1])


def _labels_of(excerpt: MidiExcerpt) -> bytes | None:
    """The chord labels beside the MIDI file, in written seconds. Without any, the score's chords judge."""
    if not (path := labels_beside(excerpt.path, CHORD_SUFFIXES)):
        return None
    rows = (
        (*excerpt.written_seconds(np.array([chord.start, chord.end])), chord.label)
        for chord in read_labels(Source(path))
    )
    return "".join(f"{start:.3f}\t{end:.3f}\t{label}\n" for start, end, label in rows).encode()


def _chord_scores(comparison: earmark.Comparison) -> dict[str, float]:
    judged = [vote for vote in comparison.chords if vote.expected not in (None, "N")]
    singles = [version.agreement for version in comparison.versions if version.agreement is not None]
    if not (judged and singles):
        return {}
    return {
        "chords/single": float(np.mean(singles)),
        "chords/best_single": max(singles),
        "chords/voted": float(np.mean([vote.label == vote.expected for vote in judged])),
        "chords/accepted_precision": comparison.precision or 0.0,
        "chords/accepted_recall": comparison.recall or 0.0,
    }


def _boundary_scores(comparison: earmark.Comparison, boundaries: Doubles) -> dict[str, float]:
    times = np.array([beat.time for beat in comparison.beats])

    def f_measure(curve: Doubles) -> float:
        peaks = times[local_peaks(curve - curve.mean(), BOUNDARY_BEATS)]
        if not len(peaks):
            return 0.0
        score, _precision, _recall = mir_eval.onset.f_measure(boundaries, peaks, _TOLERANCE_SECONDS)
        return float(score)

    singles = np.zeros((len(comparison.versions), len(times)))
    for row, version in zip(singles, comparison.versions, strict=True):
        row[[beat.index for beat in version.beats]] = [beat.novelty for beat in version.beats]
    return {
        "boundary_f/single": float(np.mean([f_measure(row) for row in singles])),
        "boundary_f/fused": f_measure(np.array([beat.novelty for beat in comparison.beats])),
    }
