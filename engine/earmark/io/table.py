"""Tables with named columns: CSV with any separator, or JSON Lines. And CSV that is safe to open."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, NamedTuple

from earmark.io.source import Source
from earmark.io.text import read_text

_SEPARATORS = ",\t;|"
_MAX_TITLE_ROWS = 30  # the header must be among this many first rows
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_JSON_VALUE_START = re.compile(r"[^\s,\[\]]")


class TableRow(NamedTuple):
    line: int
    cells: dict[str, str]  # by column name, in lower case; trimmed


def column_name(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.replace("\u200b", "").strip().casefold())


def read_table(source: Source, required: Sequence[str], encoding: str | None = None) -> list[TableRow]:
    """The rows below the first one that names the ``required`` columns. Empty rows are passed over."""
    text = read_text(source, encoding)
    if text.lstrip().startswith(("{", "[")) and text.rstrip().endswith(("}", "]")):
        return list(_json_rows(source, text, required))
    for separator in _SEPARATORS:
        records = _records(source, text, separator)
        for _, (line, header) in zip(range(_MAX_TITLE_ROWS), records, strict=False):
            if set(required) <= set(names := [column_name(cell) for cell in header]):
                _check_names(source, line, names)
                return list(_named_rows(source, names, records))
    raise source.error(f"has no header row that names the columns {', '.join(required)}")


def _records(source: Source, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The number of the first line, and the trimmed cells, of each CSV record that is not empty."""
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t"), 1
    try:
        for record in reader:
            if any(cells := [cell.strip() for cell in record]):
                if cells[-1].count("\n") and reader.line_num >= text.count("\n") and text.count('"') % 2:
                    raise source.error(f"line {line} opens a quotation mark that is never closed")
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"line {line}: {error}") from error


def _check_names(source: Source, line: int, names: list[str]) -> None:
    for name in names:
        if name and names.count(name) > 1:
            raise source.error(f"line {line} names the column {name!r} twice")


def _named_rows(
    source: Source, names: list[str], records: Iterator[tuple[int, list[str]]]
) -> Iterator[TableRow]:
    width = max(i for i, name in enumerate(names) if name) + 1
    for line, cells in records:
        if any(cells[width:]):
            raise source.error(
                f"line {line} has more cells than the header; quote text that holds a separator"
            )
        if [column_name(cell) for cell in cells[:width]] != names[:width]:  # joined files repeat the header
            padded = cells + [""] * len(names)
            yield TableRow(line, {name: cell for name, cell in zip(names, padded, strict=False) if name})


def _json_rows(source: Source, text: str, required: Sequence[str]) -> Iterator[TableRow]:
    """Read one object after another, whether they stand on lines of their own or in an array."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str)
    position, line, line_counted_to = 0, 1, 0
    while (found := _JSON_VALUE_START.search(text, position)) is not None:
        line += text.count("\n", line_counted_to, found.start())
        line_counted_to = found.start()
        try:
            item, position = decoder.raw_decode(text, found.start())
        except (ValueError, RecursionError) as error:
            raise source.error(
                f"line {line} is not JSON: {getattr(error, 'msg', 'nested too deeply')}"
            ) from None
        if not isinstance(item, dict):
            raise source.error(f"line {line} is not a JSON object")
        _check_names(source, line, [column_name(name) for name in item])
        cells = {column_name(name): _cell(value) for name, value in item.items()}
        if missing := [name for name in required if name not in cells]:
            raise source.error(f"line {line} has no {missing[0]!r}")
        yield TableRow(line, cells)


def _cell(value: object) -> str:
    return value.strip() if isinstance(value, str) else "" if value is None else json.dumps(value)


class CsvWriter:
    """Writes rows by column name. Text that a spreadsheet would run as a formula gets an apostrophe first."""

    def __init__(self, file: IO[str], columns: Iterable[str]) -> None:
        self._columns, self._writer = list(columns), csv.writer(file)
        self._writer.writerow(map(_formula_escaped, self._columns))

    def write(self, row: Mapping[str, object]) -> None:
        self._writer.writerow(_formula_escaped(row.get(name)) for name in self._columns)


def _formula_escaped(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value
