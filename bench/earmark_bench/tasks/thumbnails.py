"""How fit the thumbnails are, and how fast they are found."""

import math
from pathlib import Path
from typing import Any

import numpy as np

import earmark
from earmark.sequence.fitness import fittest
from earmark_bench.data.datasets import each_readable, files_in
from earmark_bench.measures.timing import SystemComparison
from earmark_bench.peers import installed, libfmp
from earmark_bench.reports.report import Report, Settings

_MIN_THUMBNAIL_SECONDS = 10


def run(folder: Path, settings: Settings) -> Report:
    """The coarse-to-fine search alone, and libfmp's full search of the same matrix."""
    report = Report("thumbnails", settings.seed)

    def with_earmark(matrix: Any, shortest: int) -> float:
        return found.fitness if (found := fittest(matrix, shortest, len(matrix))) else 0.0

    systems = SystemComparison(
        {"": with_earmark} | installed({"libfmp": libfmp.best_fitness}, report, settings), report.notes
    )
    systems.run(lambda _: {}, np.eye(8, dtype=np.float32), 3)  # warms up on a tiny matrix

    def measure(path: str) -> None:
        similarity = earmark.self_similarity(path)
        shortest = math.ceil(_MIN_THUMBNAIL_SECONDS / similarity.step)
        values = systems.run(lambda fitness: {"fitness": fitness}, similarity.matrix, shortest)
        report.add({"query": path, "quality": values["fitness"]}, values | {"frames": len(similarity.matrix)})

    each_readable(files_in(folder), measure, report, settings)
    return report
