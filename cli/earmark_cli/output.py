"""Printing: JSON lines for programs, tables for people."""

import json
import sys
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

_Row = TypeVar("_Row")

_UNPRINTABLE_CATEGORIES = ("Cc", "Cs")  # control characters, and the surrogates of undecodable file names
# Unicode's embeddings, overrides and isolates, which would reorder the rest of a line.
_DIRECTION_MARKS = frozenset(map(chr, [*range(0x202A, 0x202F), *range(0x2066, 0x206A)]))


def printable(text: str) -> str:
    """Escape what a terminal would obey, so that tags and file names stay text."""
    return "".join(ascii(char).strip("'") if _is_unsafe(char) else char for char in text)


def _is_unsafe(char: str) -> bool:
    return unicodedata.category(char) in _UNPRINTABLE_CATEGORIES or char in _DIRECTION_MARKS


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def warn(text: str) -> None:
    print(f"earmark: {printable(text)}", file=sys.stderr, flush=True)


def print_json(fields: Mapping[str, Any]) -> None:
    print(json.dumps(fields, allow_nan=False), flush=True)


def print_table(rows: Iterable[_Row], columns: Mapping[str, Callable[[_Row], str]], indent: str = "") -> None:
    """``columns`` maps each heading to what gives a row's cell. Nothing is cut, so a path can be copied."""
    from rich.cells import cell_len

    lines = [list(columns), *([printable(cell(row)) for cell in columns.values()] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        print(indent + "  ".join(cells).rstrip())
    sys.stdout.flush()


def clock(seconds: float) -> str:
    """``1:02:03.4``, or ``2:03.4``."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    hours, minutes = divmod(minutes, 60)
    whole_minutes = f"{hours}:{minutes:02d}" if hours else str(minutes)
    return f"{whole_minutes}:{tenths / 10:04.1f}"


def span(start: float, end: float) -> str:
    return f"{clock(start)}-{clock(end)}"
