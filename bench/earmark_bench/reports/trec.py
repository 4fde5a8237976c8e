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


class Line(NamedTuple):
    number: int
    query: str
    document: str
    score: float
    written: bytes  # the document as the file spells it


def _own_rows(report: Report) -> list[dict[str, Any]]:
    return list(
        {row["query"]: row for row in report.rows if "ranked" in row and not row.get("system")}.values()
    )


def _root_of(report: Report) -> str:
    return (
        os.path.commonpath([Path(document).parent for document in report.documents]).rstrip(os.sep) + os.sep
    )


def write_trec(report: Report, folder: Path) -> None:
    """``TASK.run`` and ``TASK.qrels``. The score only repeats the order."""
    root = _root_of(report)

    def name(path: str) -> str:
        return quote(os.fsencode(path.removeprefix(root).replace(os.sep, "/")), safe="/@+,()'&!")

    rows = _own_rows(report)
    ranks = (
        f"{name(row['query'])} Q0 {name(path)} {rank} {len(row['ranked']) + 1 - rank} earmark\n"
        for row in rows
        for rank, path in enumerate(row["ranked"], 1)
    )
    (folder / f"{report.task}.run").write_text("".join(ranks))
    truths = (f"{name(row['query'])} 0 {name(path)} 1\n" for row in rows for path in row["relevant"])
    (folder / f"{report.task}.qrels").write_text("".join(truths))


def read_run(path: Path) -> list[Line]:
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
        names = [unquote(name, errors="surrogateescape") for name in (query, document)]
        lines.append(Line(number, names[0], names[1], float(score), document.encode()))
    if not lines:
        raise InputError(f"{path}: ranks nothing")
    return lines


def _in_trec_order(lines: list[Line]) -> list[Line]:
    """As trec_eval 9 ranks: by the score in single precision, and then by the document, both falling."""
    with np.errstate(over="ignore"):
        return sorted(lines, key=lambda line: (float(np.float32(line.score)), line.written), reverse=True)


def _by_ending(paths: Iterable[str]) -> dict[str, set[str]]:
    """Other systems name a file by some end of its path, with or without its suffix."""
    named = defaultdict(set)
    for path in paths:
        whole = Path(plain_path(path))
        for parts in whole.parts, () if "@" in whole.name else whole.with_suffix("").parts:
            for first in range(len(parts)):
                named[Path(*parts[first:]).as_posix()].add(path)
    return named


def score_run(report: Report, path: Path, lines: list[Line]) -> None:
    """Under "run/". The scores give the order, as in trec_eval; a query that finds itself is not counted."""
    rows, root, ranked = _own_rows(report), _root_of(report), defaultdict(list)
    queries, documents = _by_ending(row["query"] for row in rows), _by_ending(report.documents)
    strangers = set()
    for number, query, document, *_ in _in_trec_order(lines):
        asked, found = (
            names.get(plain_path(root + own)) or names.get(plain_path(own), set())
            for names, own in ((queries, query), (documents, document))
        )
        if max(len(asked), len(found)) > 1:
            raise InputError(
                f"{path}: line {number}: {query if len(asked) > 1 else document!r} names several files"
            )
        strangers |= set() if found else {document}
        for name in asked:
            ranked[name].append(min(found, default=document))
    if not ranked:
        raise InputError(
            f"{path}: has none of this run's queries, such as {rows[0]['query'].removeprefix(root)!r}"
        )
    for row in rows:
        own = [
            name
            for name in dict.fromkeys(ranked[row["query"]])
            if not f"{row['query']}@".startswith(f"{name}@")
        ]
        values = (
            ranking_measures(own, row["relevant"])
            if row["relevant"]
            else {"false_positives": float(bool(own))}
        )
        scored = {"query": row["query"], "system": "run", "ranked": own[:100], "relevant": row["relevant"]}
        report.add(
            scored | {"quality": values.get("map", float(not own))},
            {f"run/{k}": v for k, v in values.items()},
        )
    if unanswered := sum(bool(row["relevant"]) and not ranked[row["query"]] for row in rows):
        report.notes.append(f"{path}: ranks nothing for {unanswered} of the queries, which count as missed")
    if strangers:
        report.notes.append(
            f"{path}: {len(strangers)} documents, such as {min(strangers)!r}, are not in the data set"
        )
