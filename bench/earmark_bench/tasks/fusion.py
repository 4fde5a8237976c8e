"""Do chord votes and fused novelty beat single versions? Measured on renderings whose truth is known.

All versions of a piece change tempo at the same few beats, as at the joints of a form, and each also at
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
from earmark_bench.data.rendering import Piece, Renderer, TempoCurve
from earmark_bench.reports.report import Report, Settings

_PROGRAMS = (0, 24, 48, 6, 19, 46, 21, 4)  # piano, guitar, strings, harpsichord, organ, harp, ...
_SECTION_SECONDS, _STEP = 22.0, (1.12, 1.3)
_TOLERANCE = 2.0  # seconds


def run(folder: Path, settings: Settings, soundfont: str | None, seconds: float, versions: int) -> Report:
    report, renderer = Report("fusion", settings.seed), Renderer(soundfont)
    report.notes.append(renderer.note)
    rng = np.random.default_rng(settings.seed)

    def measure(path: str) -> None:
        piece = Piece.of(path, seconds)
        joints = np.arange(_SECTION_SECONDS, piece.seconds - 10, _SECTION_SECONDS)
        joints += rng.uniform(-4, 4, len(joints))
        audio = []
        for number in range(versions):
            curve = _stepping(np.sort([*joints, *rng.uniform(0, piece.seconds, len(joints))]), rng)
            midi = piece.write(settings.scratch / f"{number}.mid", curve, _PROGRAMS[number % len(_PROGRAMS)])
            audio.append(renderer.render(midi, number))
        score = piece.write(settings.scratch / "score.mid")
        found = earmark.compare(audio, score=score, chords=_labels_of(piece), unit="beat")
        values = _chords(found) | (_boundaries(found, joints) if len(joints) else {})
        report.add({"query": path, "quality": values.get("chords/voted", 0)}, values)

    each_readable(midi_in(folder), measure, report, settings)
    return report


def _stepping(changes: Doubles, rng: Generator) -> TempoCurve:
    ratios = [2 ** rng.uniform(-0.2, 0.2)]
    for _ in changes:
        ratios.append(ratios[-1] * rng.uniform(*_STEP) ** (1 if ratios[-1] < 1 else -1))
    knots = np.array([0, *np.repeat(changes, 2)]) + 1e-3 * np.arange(2 * len(changes) + 1)
    return TempoCurve(knots, np.repeat(ratios, 2)[:-1])


def _labels_of(piece: Piece) -> bytes | None:
    """Those beside the MIDI file, moved to its one tempo. Without any, the score's own chords judge."""
    if not (path := labels_beside(piece.path, CHORD_SUFFIXES)):
        return None
    rows = ((*piece.steady(np.array([own.start, own.end])), own.label) for own in read_labels(Source(path)))
    return "".join(f"{start:.3f}\t{end:.3f}\t{label}\n" for start, end, label in rows).encode()


def _chords(found: earmark.Comparison) -> dict[str, float]:
    judged = [vote for vote in found.chords if vote.expected not in (None, "N")]
    singles = [version.agreement for version in found.versions if version.agreement is not None]
    if not (judged and singles):
        return {}
    return {
        "chords/single": float(np.mean(singles)),
        "chords/best_single": max(singles),
        "chords/voted": float(np.mean([vote.label == vote.expected for vote in judged])),
        "chords/accepted_precision": found.precision or 0.0,
        "chords/accepted_recall": found.recall or 0.0,
    }


def _boundaries(found: earmark.Comparison, joints: Doubles) -> dict[str, float]:
    times = np.array([beat.time for beat in found.beats])

    def f_measure(curve: Doubles) -> float:
        peaks = times[local_peaks(curve - curve.mean(), BOUNDARY_BEATS)]
        return float(mir_eval.onset.f_measure(joints, peaks, _TOLERANCE)[0]) if len(peaks) else 0.0

    singles = np.zeros((len(found.versions), len(times)))
    for row, version in zip(singles, found.versions, strict=True):
        row[[beat.index for beat in version.beats]] = [beat.novelty for beat in version.beats]
    return {
        "boundary_f/single": float(np.mean([f_measure(row) for row in singles])),
        "boundary_f/fused": f_measure(np.array([beat.novelty for beat in found.beats])),
    }
