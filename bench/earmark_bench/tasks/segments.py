"""How well the parts of labelled recordings are found."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import mir_eval
import numpy as np

import earmark
from earmark.arrays import Doubles
from earmark.io.labels import read_labels
from earmark.io.source import Source
from earmark_bench.data.datasets import SEGMENT_SUFFIXES, each_readable, labelled_in
from earmark_bench.measures.events import context_f_measure
from earmark_bench.measures.timing import SystemComparison
from earmark_bench.reports.report import Report, Settings

_CONTEXT_BOUNDARIES = 2  # both ends of a segment
_WIDE_WINDOW_SECONDS = 3.0  # within which a boundary counts as found; both are the usual ones
_NARROW_WINDOW_SECONDS = 0.5
_MIN_INTERVAL_SECONDS = 0.05
_FRAME_SECONDS = 0.1  # of the pairwise measure, as in mir_eval
_MAX_FRAMES = 3000  # since that measure costs the square of their number


def run(folder: Path, settings: Settings, options: dict[str, Any]) -> Report:
    report, labelled = Report("segments", settings.seed), labelled_in(folder, SEGMENT_SUFFIXES)
    systems = SystemComparison({"": partial(earmark.segment, **options)}, report.notes)

    def measure(path: str) -> None:
        if not (
            reference := [label for label in read_labels(Source(labelled[path])) if label.end > label.start]
        ):
            raise Source(labelled[path]).error("holds no segment")
        values = systems.run(lambda found: _scores(reference, found.segments), path)
        report.add({"query": path, "quality": values["boundary_f/3s"]}, values)

    each_readable(labelled, measure, report, settings)
    return report


def _intervals(spans: Sequence[Any], end: float) -> tuple[Doubles, list[str]]:
    """Intervals (n, 2) from 0 to the end without a hole, and their labels, as mir_eval wants them."""
    edges = np.unique(np.clip([0, end, *(time for span in spans for time in (span.start, span.end))], 0, end))
    edges = edges[np.diff(edges, prepend=-1) > _MIN_INTERVAL_SECONDS]
    edges[-1] = end
    middles = (edges[:-1] + edges[1:]) / 2
    labels = [next((span.label for span in spans if span.start <= at < span.end), "") for at in middles]
    return np.column_stack([edges[:-1], edges[1:]]), labels


def _scores(labels: Sequence[earmark.Label], segments: Sequence[earmark.Segment]) -> dict[str, float]:
    """The first and the last boundary, which anyone finds, do not count."""
    end = max(_FRAME_SECONDS, *(label.end for label in labels))
    reference, reference_labels = _intervals(labels, end)
    estimate, estimate_labels = _intervals(segments, end)
    reference_boundaries = np.array([start for start, _ in reference[1:]])
    estimate_boundaries = np.array([start for start, _ in estimate[1:]])

    def boundary_f(window: float) -> float:
        if not len(reference_boundaries) or not len(estimate_boundaries):
            return float(len(reference_boundaries) == len(estimate_boundaries))
        _precision, _recall, f_measure = mir_eval.segment.detection(reference, estimate, window, trim=True)
        return float(f_measure)

    _precision, _recall, pairwise_f = mir_eval.segment.pairwise(
        reference,
        reference_labels,
        estimate,
        estimate_labels,
        frame_size=max(_FRAME_SECONDS, end / _MAX_FRAMES),
    )
    return {
        "boundary_f/3s": boundary_f(_WIDE_WINDOW_SECONDS),
        "boundary_f/0.5s": boundary_f(_NARROW_WINDOW_SECONDS),
        "context_f/3s": context_f_measure(
            reference_boundaries, estimate_boundaries, _CONTEXT_BOUNDARIES, _WIDE_WINDOW_SECONDS
        ),
        "pairwise_f": pairwise_f,
    }
