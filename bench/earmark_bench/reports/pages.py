"""Reports as HTML pages that need no other file."""

import base64
import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

from earmark_bench.reports.differences import Difference
from earmark_bench.reports.plots import pictures

_WORST_ROWS = 15  # that are listed as the worst failures
_LISTED_ITEMS = 3  # of a list in one cell
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2326; background: #fff; }
body { max-width: 75rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .75rem .25rem 0; border-bottom: 1px solid #dcdad4; }
th, td { text-align: left; vertical-align: top } td { overflow-wrap: anywhere }
.plots { columns: 22rem } figure { margin: 0 0 1rem; break-inside: avoid }
figcaption { font-weight: 600 } img { width: 100% } summary { cursor: pointer }
"""


def number(value: float | None) -> str:
    """To four digits, but never with an exponent for a large number."""
    if value is None:
        return ""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def interval(ends: Sequence[float] | None) -> str:
    return " to ".join(map(number, ends or ()))


def _table(heads: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>\n"

    return f"<table>\n{line('th', heads)}{''.join(line('td', row) for row in rows)}</table>"


def _page(title: str, sections: dict[str, str]) -> bytes:
    body = "".join(f"<h2>{escape(head)}</h2>\n{html}\n" for head, html in sections.items() if html)
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width">\n'
        f"<title>{escape(title)}</title><style>{_STYLE}</style>\n<h1>{escape(title)}</h1>\n{body}</html>\n"
    ).encode(errors="replace")


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {number(figure)}" for name, figure in value.items())
    if isinstance(value, list):
        listed = ", ".join(map(_cell, value[:_LISTED_ITEMS]))
        return f"{listed}, …" if len(value) > _LISTED_ITEMS else listed
    if isinstance(value, float) or value is None:
        return number(value)
    # The folder and the file tell recordings apart; the JSON has whole paths.
    return "/".join(str(value).split("/")[-2:])


def _rows_table(rows: Sequence[dict[str, Any]]) -> str:
    """It has a column for each field that some row fills."""
    fields = dict.fromkeys(name for row in rows for name in row)
    heads = [name for name in fields if any(row.get(name) not in (None, "") for row in rows)]
    return _table(heads, ([_cell(row.get(name)) for name in heads] for row in rows))


def _plots(report: dict[str, Any], qualities: Sequence[float]) -> str:
    with warnings.catch_warnings(action="ignore"):  # of glyphs that the browser, not matplotlib, will draw
        plots = "".join(
            f'<figure><figcaption>{escape(title)}</figcaption><img alt="{escape(title)}"'
            f' src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"></figure>\n'
            for title, svg in pictures(report["figures"], report["intervals"], qualities)
        )
    if not plots:
        return ""
    return f'<p>Whiskers are 95% intervals, by the bootstrap.</p><div class="plots">{plots}</div>'


def report_page(report: dict[str, Any]) -> bytes:
    """The page of a report as ``Report.in_full`` gives it, with its "options"."""
    figures, intervals, rows = report["figures"], report["intervals"], report["rows"]
    judged = [row for row in rows if "quality" in row]
    judged = [row for row in judged if not row.get("system")] or judged  # earmark's, if it has any
    worst = sorted((row for row in judged if row["quality"] < 1), key=lambda row: row["quality"])[
        :_WORST_ROWS
    ]
    figure_rows = ((name, number(value), interval(intervals.get(name))) for name, value in figures.items())
    all_rows = f"<details><summary>{len(rows)} rows</summary>{_rows_table(rows)}</details>"
    run = {"seed": report["seed"], **report["options"], **report["machine"], **report["versions"]}
    sections = {
        "Plots": _plots(report, [row["quality"] for row in judged]),
        "Figures": _table(("figure", "value", "95% interval"), figure_rows),
        "Notes": "".join(f"<p>{escape(note)}</p>" for note in report["notes"]),
        "The worst failures": _rows_table(worst) if worst else "",
        "Each query": all_rows if rows else "",
        "Seed, options, hardware and versions": _table(("", ""), run.items()),
    }
    return _page(f"earmark bench {report['task']}", sections)


DIFFERENCE_COLUMNS: dict[str, Callable[[Difference], str]] = {
    "figure": lambda row: row.figure,
    "A": lambda row: number(row.a),
    "B": lambda row: number(row.b),
    "B - A": lambda row: number(row.difference),
    "95% interval": lambda row: interval(row.interval),
    "beyond chance": lambda row: "yes" if row.is_clear else "",
}


def differences_page(task: str, a: str, b: str, rows: Sequence[Difference]) -> bytes:
    table = _table(
        [*DIFFERENCE_COLUMNS], ([cell(row) for cell in DIFFERENCE_COLUMNS.values()] for row in rows)
    )
    return _page(f"earmark bench {task}: two runs", {"Runs": _table(("A", "B"), [(a, b)]), "Figures": table})
