"""Rankings as TREC files: ours written out, and another system's scored beside them.

A document is a file's path within the data set, with spaces and the like percent-encoded. A query is such a
path, a path with ``@START+SECONDS``, or a clip's name.
"""

import math
import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from earmark import InputError
from earmark.io.source import Source
from earmark.io.text import read_text
from earmark.paths import plain_path
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.reports.report import Report

_KEPT_RANKS = 100  # of another system's ranking, in the report's rows


class RunLine(NamedTuple):
    """One line of a TREC run file."""

    number: int
    query: str
    document: str
    score: float
    written: bytes  # the document as the file spells it


def _earmark_rows(report: Report) -> list[dict[str, Any]]:
    """One row for each query that earmark ranked recordings for."""
    by_query = {row["query"]: row for row in report.rows if "ranked" in row and not row.get("system")}
    return list(by_query.values())


def _root_of(report: Report) -> str:
    """The folder that holds all documents, with a separator at its end."""
    folders = [Path(document).parent for document in report.documents]
    return os.path.commonpath(folders).rstrip(os.sep) + os.sep


def write_trec(report: Report, folder: Path) -> None:
    """Write ``TASK.run`` and ``TASK.qrels``. The score only repeats the order."""
    root = _root_of(report)

    def name(path: str) -> str:
        return quote(os.fsencode(path.removeprefix(root).replace(os.sep, "/")), safe="/@+,()'&!")

    rows = _earmark_rows(report)
    ranks = (
        f"{name(row['query'])} Q0 {name(path)} {rank} {len(row['ranked']) + 1 - rank} earmark\n"
        for row in rows
        for rank, path in enumerate(row["ranked"], 1)
    )
    (folder / f"{report.task}.run").write_text("".join(ranks))
    truths = (f"{name(row['query'])} 0 {name(path)} 1\n" for row in rows for path in row["relevant"])
    (folder / f"{report.task}.qrels").write_text("".join(truths))


def read_run(path: Path) -> list[RunLine]:
    lines = []
    for number, text in enumerate(read_text(Source(path)).split("\n"), 1):
        if not (cells := text.split()) or cells[0].startswith("#"):
            continue
        try:
            query, _, document, _, score, _ = cells
            if not math.isfinite(float(score)):
                raise ValueError
        except ValueError:
            raise InputError(f"{path}: line {number} must be 'QUERY Q0 DOCUMENT RANK SCORE NAME'") from None
        query_name, document_name = (unquote(name, errors="surrogateescape") for name in (query, document))
        lines.append(RunLine(number, query_name, document_name, float(score), document.encode()))
    if not lines:
        raise InputError(f"{path}: ranks nothing")
    return lines


def _in_trec_order(lines: list[RunLine]) -> list[RunLine]:
    """As trec_eval 9 ranks: by the score in single precision, and then by the document, both falling."""
    with np.errstate(over="ignore"):
        return sorted(lines, key=lambda line: (float(np.float32(line.score)), line.written), reverse=True)


def _by_ending(paths: Iterable[str]) -> dict[str, set[str]]:
    """The paths that each name may mean: a system names a file by some end of its path, or of its stem's."""
    named = defaultdict(set)
    for path in paths:
        whole = Path(plain_path(path))
        is_passage = "@" in whole.name  # its last dot may be that of a time
        for spelling in [whole] if is_passage else [whole, whole.with_suffix("")]:
            for first in range(len(spelling.parts)):
                named[Path(*spelling.parts[first:]).as_posix()].add(path)
    return named


def _rankings(report: Report, path: Path, lines: list[RunLine]) -> tuple[dict[str, list[str]], set[str]]:
    """The run's documents for each of the report's queries, best first. And those that the data set lacks."""
    root = _root_of(report)
    queries = _by_ending(row["query"] for row in _earmark_rows(report))
    documents = _by_ending(report.documents)

    def resolve(name: str, known: dict[str, set[str]], line: RunLine) -> str | None:
        paths = known.get(plain_path(root + name)) or known.get(plain_path(name), set())
        if len(paths) > 1:
            raise InputError(f"{path}: line {line.number}: {name!r} names several files")
        return min(paths, default=None)

    rankings, unknown_documents = defaultdict(list), set()
    for line in _in_trec_order(lines):
        query, document = resolve(line.query, queries, line), resolve(line.document, documents, line)
        if document is None:
            unknown_documents.add(line.document)
        if query is not None:
            rankings[query].append(document or line.document)
    return dict(rankings), unknown_documents


def _add_scored(report: Report, query: str, ranked: list[str], relevant: list[str]) -> None:
    others = [path for path in dict.fromkeys(ranked) if not (query == path or query.startswith(f"{path}@"))]
    values = ranking_measures(others, relevant) if relevant else {"false_positives": float(bool(others))}
    row = {"query": query, "system": "run", "ranked": others[:_KEPT_RANKS], "relevant": relevant}
    quality = values["map"] if relevant else 1 - values["false_positives"]
    report.add(row | {"quality": quality}, {f"run/{name}": value for name, value in values.items()})


def score_run(report: Report, path: Path, lines: list[RunLine]) -> None:
    """Add the figures of another system's run under "run/". A query that finds itself gains nothing."""
    rows = _earmark_rows(report)
    rankings, unknown = _rankings(report, path, lines)
    if not rankings:
        example = rows[0]["query"].removeprefix(_root_of(report))
        raise InputError(f"{path}: has none of this run's queries, such as {example!r}")
    for row in rows:
        _add_scored(report, row["query"], rankings.get(row["query"], []), row["relevant"])
    if unanswered := sum(bool(row["relevant"]) and row["query"] not in rankings for row in rows):
        report.notes.append(f"{path}: ranks nothing for {unanswered} of the queries, which count as missed")
    if unknown:
        report.notes.append(
            f"{path}: {len(unknown)} documents, such as {min(unknown)!r}, are not in the data set"
        )
