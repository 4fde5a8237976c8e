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
from earmark_bench.measures.timing import Contest
from earmark_bench.reports.report import Report, Settings

_CONTEXT = 2  # boundaries: both ends of a segment


def run(folder: Path, settings: Settings, options: dict[str, Any]) -> Report:
    report, labelled = Report("segments", settings.seed), labelled_in(folder, SEGMENT_SUFFIXES)
    contest = Contest({"": partial(earmark.segment, **options)}, report.notes)

    def measure(path: str) -> None:
        if not (truth := [own for own in read_labels(Source(labelled[path])) if own.end > own.start]):
            raise Source(labelled[path]).error("holds no segment")
        values = contest.run(lambda found: _scores(truth, found.segments), path)
        report.add({"query": path, "quality": values["boundary_f/3s"]}, values)

    each_readable(labelled, measure, report, settings)
    return report


def _intervals(spans: Sequence[Any], end: float) -> tuple[Doubles, list[str]]:
    """From 0 to the end without a hole, as mir_eval wants them."""
    edges = np.unique(np.clip([0, end, *(time for own in spans for time in (own.start, own.end))], 0, end))
    edges = edges[np.diff(edges, prepend=-1) > 0.05]
    edges[-1] = end
    middles = (edges[:-1] + edges[1:]) / 2
    labels = [next((own.label for own in spans if own.start <= at < own.end), "") for at in middles]
    return np.column_stack([edges[:-1], edges[1:]]), labels


def _scores(labels: Sequence[earmark.Label], segments: Sequence[earmark.Segment]) -> dict[str, float]:
    """The first and the last boundary, which anyone finds, do not count."""
    end = max(0.1, *(own.end for own in labels))
    truth, said = _intervals(labels, end), _intervals(segments, end)
    inner = truth[0][1:, 0], said[0][1:, 0]
    found = all(map(len, inner))
    return {
        **{
            f"boundary_f/{window:g}s": mir_eval.segment.detection(truth[0], said[0], window, trim=True)[2]
            if found
            else float(not any(map(len, inner)))
            for window in (3.0, 0.5)
        },
        "context_f/3s": context_f_measure(*inner, _CONTEXT, 3.0),
        "pairwise_f": mir_eval.segment.pairwise(*truth, *said, frame_size=max(0.1, end / 3000))[2],
    }
