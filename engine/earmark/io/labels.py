"""Label files: ``.lab``, Audacity's labels, or the same columns as CSV. And lists of times."""

import csv
import re
import unicodedata
from collections.abc import Iterator

from earmark.findings import Label
from earmark.io.source import Source
from earmark.io.text import read_text

_NUMBER = re.compile(r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?")
_CLOCK = re.compile(r"(\d+:){1,2}\d+([.,]\d*)?")
# A backslash begins the frequencies of an Audacity label. A spreadsheet's error is no comment.
_COMMENT = re.compile(r"\\|#(?![A-Z/0]+[!?]|N/A)")
_MAX_SECONDS = 1e7
_COLUMNS = (("start", "time", "onset"), ("end", "offset"), ("label", "chord", "name"))


def _seconds(text: str) -> float | None:
    text = unicodedata.normalize("NFKC", text)  # full-width digits
    if _NUMBER.fullmatch(text) or _CLOCK.fullmatch(text):
        parts = text.replace(",", ".").split(":")
        seconds = sum(float(part) * 60.0**place for place, part in enumerate(reversed(parts)))
        return seconds if seconds < _MAX_SECONDS else None
    return None


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split(maxsplit=2)
    cells = (
        line.split("\t")
        if separator == "\t" and '"' not in line[:1]
        else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    )
    return [cell.strip() for cell in cells]


def _separator(lines: list[str]) -> str | None:
    """The one after which most lines hold a time."""

    def fit(separator: str | None) -> tuple[int, int]:
        rows = [_cells(line, separator) for line in lines[:200]]
        timed = [row for row in rows if any(_seconds(cell) is not None for cell in row[:3])]
        # A comma between whole numbers alone is more likely a decimal comma.
        split = (
            0
            if separator == "," and all(re.fullmatch(r"\d+,\d+", line) for line in lines[-3:])
            else sum(len(row) > 1 for row in timed)
        )
        return len(timed), split

    return max(("\t", ";", None, ",", "|"), key=fit)


def _named_order(header: list[str]) -> list[int] | None:
    """Where the start, and perhaps the end and the label, stand, if this is a header that names them."""
    names = [cell.casefold() for cell in header]
    places = [next((names.index(name) for name in known if name in names), None) for known in _COLUMNS]
    if places[0] is None:
        return None
    named = [place for place in places if place is not None]
    return named + [place for place in range(len(names)) if place not in named and places[2] is None]


def _is_broken_row(cells: list[str], separator: str | None) -> bool:
    """Rather than a title, which is passed over. "Take 2" is a title."""
    has_end = len(cells) > 2 and _seconds(cells[1]) is not None and (separator or "." in cells[1])
    return bool(has_end or re.fullmatch(r"[-+]?(\d[\d.,]*|nan|inf)", cells[0], re.IGNORECASE))


def _rows(source: Source) -> Iterator[tuple[int, float, list[str]]]:
    """Line number, first time and the other cells. Lines before the first time are titles or headers."""
    numbered = enumerate(read_text(source).split("\n"), 1)
    lines = [
        (n, line.strip())
        for n, line in numbered
        if re.search(r'[^\s,;"]', line) and not _COMMENT.match(line.strip())
    ]
    try:
        separator = _separator([line for _, line in lines])
        rows = [(number, _cells(line, separator)) for number, line in lines]
    except csv.Error as error:
        raise source.error(f"cannot be read as labels: {error}") from error
    begun, order = False, None
    for number, cells in rows:
        if not begun and (named := _named_order(cells)):
            order = named
            continue
        cells = [cells[place] if place < len(cells) else "" for place in order] if order else cells
        if (seconds := _seconds(cells[0])) is not None:
            begun = True
            yield number, seconds, cells[1:]
        elif begun or _is_broken_row(cells, separator):
            raise source.error(f"line {number}: {cells[0][:40]!r} is not a time in seconds")
    if not begun:
        raise source.error("holds no line that begins with a time in seconds")


def read_labels(source: Source) -> list[Label]:
    """In the order of time. Where no line has an end, each label lasts until the next."""
    rows = list(_rows(source))
    ends = [_seconds(cells[0]) if cells else None for _, _, cells in rows]
    if sum(end is not None for end in ends) <= len(ends) / 2:
        rows.sort(key=lambda row: row[1])
        following = [start for _, start, _ in rows[1:]] + [rows[-1][1]]
        return [
            Label(start=s, end=e, label=" ".join(c).strip())
            for (_, s, c), e in zip(rows, following, strict=True)
        ]
    labels = []
    for (number, start, cells), end in zip(rows, ends, strict=True):
        if end is None or end < start:
            raise source.error(
                f"line {number}: the second column must be the end, in seconds from {start:g} on"
            )
        labels.append(Label(start=start, end=end, label=cells[1] if len(cells) > 1 else ""))
    return sorted(labels, key=lambda label: label.start)


def read_times(source: Source) -> list[float]:
    """The first column, rising."""
    return sorted(seconds for _, seconds, _ in _rows(source))
