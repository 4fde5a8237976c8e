"""How well alignments carry labelled beats from one version of a work to another."""

from collections import defaultdict
from pathlib import Path

import numpy as np

import earmark
from earmark.arrays import Doubles
from earmark.io.source import Source
from earmark_bench.data.datasets import beat_labels_in, each_readable
from earmark_bench.data.layouts import ASAP_SCORE, is_midi, read_beats
from earmark_bench.measures.timing import SystemComparison
from earmark_bench.peers import installed, synctoolbox
from earmark_bench.reports.report import Report, Settings

_TOLERANCES_MS = (50, 100, 250)


def _with_earmark(a: str, b: str) -> tuple[Doubles, Doubles]:
    alignment = earmark.align(a, b)
    return np.array(alignment.times_a), np.array(alignment.times_b)


def _is_score(path: str) -> bool:
    """Beside ASAP's score, MIDI files are performances."""
    return is_midi(path) and (Path(path).name == ASAP_SCORE or not Path(path).with_name(ASAP_SCORE).exists())


def run(folder: Path, settings: Settings) -> Report:
    """In each folder, the first recording is aligned with each other recording and with each score."""
    report, labelled = Report("align", settings.seed), beat_labels_in(folder)
    works = defaultdict(list)
    for path in sorted(labelled, key=lambda path: (_is_score(path), is_midi(path), path)):
        works[Path(path).parent].append(path)
    pairs = [(first, other) for first, *others in works.values() for other in others]
    if not pairs:
        raise earmark.InputError(f"{folder}: no folder holds two labelled versions")
    systems = SystemComparison(
        {"": _with_earmark} | installed({"synctoolbox": synctoolbox.align}, report, settings), report.notes
    )

    def measure(pair: tuple[str, str]) -> None:
        first, other = pair
        is_score = _is_score(other)
        a, b = (other, first) if is_score else (first, other)
        beats_a, beats_b = (np.array(read_beats(labelled[path])) for path in (a, b))
        if len(beats_a) != len(beats_b):
            raise Source(labelled[b]).error(f"has {len(beats_b)} beats, but {labelled[a]} has {len(beats_a)}")

        def judge(warping_path: tuple[Doubles, Doubles]) -> dict[str, float]:
            times_a, times_b = warping_path
            carried = np.interp(beats_a, times_a, times_b) if len(times_a) else np.inf
            errors_ms = 1000 * np.abs(carried - beats_b)
            shares = {f"within_{limit}ms": float(np.mean(errors_ms <= limit)) for limit in _TOLERANCES_MS}
            return shares | {f"within_50ms/{'score' if is_score else 'performance'}": shares["within_50ms"]}

        values = systems.run(judge, a, b)
        report.add({"query": f"{a} with {b}", "quality": values["within_50ms"]}, values)

    each_readable(pairs, measure, report, settings)
    return report
