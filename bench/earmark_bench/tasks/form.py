"""How well the parts of labelled songs are found and named."""

import re
from dataclasses import replace
from pathlib import Path

import earmark
from earmark.findings import Segment, SegmentMethod
from earmark.io.label_rows import read_rows
from earmark.io.labels import read_labels
from earmark.io.source import Source
from earmark_bench.data.datasets import FORM_SUFFIXES, each_readable, labelled_in
from earmark_bench.measures.form import SILENCE, form_measures
from earmark_bench.measures.timing import SystemComparison
from earmark_bench.reports.report import Report, Settings

_WORD = re.compile(r"[a-z]+(?:-[a-z]+)*")
_FUNCTION_PLACE = 3  # from 0: behind the start, the end and the letter


def run(folder: Path, settings: Settings, method: SegmentMethod) -> Report:
    report, labelled = Report("form", settings.seed), labelled_in(folder, FORM_SUFFIXES)

    def with_earmark(path: str) -> list[Segment]:
        parts = earmark.segment(path, method=method).segments
        return [replace(part, function=part.function or part.label) for part in parts]

    systems = SystemComparison({"": with_earmark}, report.notes)

    def measure(path: str) -> None:
        reference = read_form(Source(labelled[path]))
        values = systems.run(lambda found: form_measures(reference, found), path)
        report.add({"query": path, "quality": values["boundary_f"]}, values)

    each_readable(labelled, measure, report, settings)
    return report


def read_form(source: Source) -> list[Segment]:
    """A label file whose fourth column, or else whose label, is each part's function."""
    table = read_rows(source)
    rows = [row for _, row in sorted(zip(table.starts, table.rows, strict=True))]
    parts = []
    for label, row in zip(read_labels(source), rows, strict=True):
        # The first word that is no single letter counts, so that "Chorus 2" is a chorus.
        words = _WORD.findall(" ".join([label.label, *row.cells[_FUNCTION_PLACE:]]).lower())
        function = next((word for word in words if len(word) > 1), None)
        if label.end > label.start:
            parts.append(Segment(start=label.start, end=label.end, label=label.label, function=function))
    if all(part.function == SILENCE for part in parts):
        raise source.error("holds no part")
    return parts
