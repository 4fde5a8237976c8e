"""The rows and cells of a label file, and the columns that its header names."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from earmark.io.source import Source
from earmark.io.text import read_text

SPACES = " "  # as a separator: any run of white space

_SEPARATORS = ("\t", ";", SPACES, ",", "|")  # the first of those that fit equally well is taken
_SAMPLED_LINES = 200  # from the top, by which the separator is chosen
_SAMPLED_COLUMNS = 6
_DECIMAL_COMMA_LINES = 3  # the last of those lines, which no title or header is among
_MAX_QUOTED_LINES = 20  # over which one quoted cell may go on
_MAX_TIME_CHARACTERS = 40
_SHOWN_CHARACTERS = 40  # of a cell, in an error message
_MAX_SECONDS = 1e7
_NUMBER = re.compile(r"\+?(\d+(\.\d*|,\d+)?|[.,]\d+)([eE][-+]?\d{1,2})?")
_CLOCK = re.compile(r"(\d+:){1,2}\d+(\.\d*|,\d+)?")  # 2:03.4 or 1:02:03.4
# A backslash begins the frequencies of an Audacity label. A spreadsheet's error is no comment.
_COMMENT = re.compile(r"\\|#(?![A-Z/0]+[!?]|N/A)")
_QUOTED = r'"(?:[^"]|"")*+"'
_OPENS_QUOTED_CELL = re.compile(r'(^|[\s,;|])"[^"]')
_BEGINS_WITH_TIME = re.compile(r'\s*"?\d[\d.:]*"?([\t,;|]| +\d)')
_HAS_CONTENT = re.compile(r'[^\s,;"]')

# What a header may call each column. Of several names for one role, the earlier is taken.
_ROLES = {
    "start": ("start", "begin", "onset", "from", "time", "timestamp", "seconds", "frame", "sample"),
    "end": ("end", "offset", "stop", "finish", "to"),
    "duration": ("duration", "dur", "length"),
    "label": ("label", "chord", "name", "text", "annotation", "section", "description", "value", "beat"),
}
_NAMES_OF_OTHER_NUMBERS = (
    "bpm",
    "tempo",
    "bar",
    "measure",
    "count",
    "confidence",
    "level",
    "pitch",
    "frequency",
)
_SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_UNITS_OF_UNKNOWN_LENGTH = ("frame", "frames", "sample", "samples", "ticks", "beats", "bars")


class LabelRow(NamedTuple):
    line: int  # from 1
    cells: list[str]
    text: str  # the line before it was split


class _SeparatorFit(NamedTuple):
    """How well a separator explains a file. Fits are compared field by field, so the first weighs most."""

    rows_with_a_time: int
    has_header: bool
    rows_that_begin_with_a_time: int
    abutting_rows: int  # their second cell is the time at which the next row begins
    rows_of_several_cells: int


class Column(NamedTuple):
    place: int  # from 0
    name: str = ""  # as the header writes it
    unit: float = 1.0  # seconds

    def __str__(self) -> str:
        return f"column {self.place + 1}" + (f" ({self.name[:_SHOWN_CHARACTERS]!r})" if self.name else "")

    def text(self, row: LabelRow) -> str:
        return row.cells[self.place] if self.place < len(row.cells) else ""

    def seconds(self, row: LabelRow) -> float | None:
        return _seconds(self.text(row), self.unit)


class LabelTable(NamedTuple):
    """Every row has a time in the column ``named["start"]``. ``header`` is empty if none names a start."""

    rows: list[LabelRow]
    separator: str
    header: list[str]
    named: dict[str, Column]  # by role
    starts: list[float]  # seconds, for each row

    def may_hold_times(self, place: int) -> bool:
        """True unless the header gives this column another meaning."""
        name = _words(self.header[place])[0] if place < len(self.header) else ""
        return name not in (*_NAMES_OF_OTHER_NUMBERS, *_ROLES["label"])

    def text_from(self, row: LabelRow, place: int) -> str:
        """The rest of a line as one text, for a label that holds the separator and is not quoted."""
        cells = list(_cell_pattern(self.separator).finditer(row.text))[place:]
        return _unquoted(row.text[cells[0].start(1) :].rstrip(self.separator + " \t")) if cells else ""


def read_rows(source: Source) -> LabelTable:
    """Split a label file into cells. Lines before the first time are titles, or the header."""
    lines = list(_lines(read_text(source)))
    separator = max(_SEPARATORS, key=lambda separator: _separator_fit(lines[:_SAMPLED_LINES], separator))
    margin = _empty_columns([text for _, text in lines if not _is_comment(text)], separator)
    table = LabelTable([], separator, [], {"start": Column(margin)}, [])
    for number, text in lines:
        row, start = LabelRow(number, _cells(text, separator), text), table.named["start"]
        if not table.rows and start.seconds(row) is None and (header := _header(text, separator)):
            table = table._replace(header=header, named=_named_columns(source, number, header))
        elif _is_comment(text) and not (start.place and start.seconds(row) is not None):
            continue
        elif (seconds := start.seconds(row)) is not None:
            table.rows.append(row)
            table.starts.append(seconds)
        elif row.cells != table.header and (table.rows or _is_broken_row(row, table)):
            raise source.error(not_a_time(row, start))
    if not table.rows:
        raise source.error(f"holds no line with a time in seconds in {table.named['start']}")
    return table


def not_a_time(row: LabelRow, column: Column) -> str:
    return f"line {row.line}: {column.text(row)[:_SHOWN_CHARACTERS]!r} is not a time in seconds, in {column}"


def _seconds(text: str, unit: float = 1.0) -> float | None:
    if len(text) > _MAX_TIME_CHARACTERS:
        return None
    text = unicodedata.normalize("NFKC", text)  # full-width digits
    if _NUMBER.fullmatch(text):
        seconds = float(text.replace(",", ".")) * unit
    elif _CLOCK.fullmatch(text):
        parts = text.replace(",", ".").split(":")
        seconds = sum(float(part) * 60.0**place for place, part in enumerate(reversed(parts)))
    else:
        return None
    return seconds if seconds < _MAX_SECONDS else None


def _is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text.lstrip()))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and text of each line that is not empty. A quoted cell may go on over several."""
    lines, index = text.split("\n"), 0
    while index < len(lines):
        line, number = lines[index], index + 1
        index += 1
        if more := _continuation(line, lines[index : index + _MAX_QUOTED_LINES]):
            line, index = "\n".join([line, *more]), index + len(more)
        if _HAS_CONTENT.search(line):
            yield number, line


def _continuation(line: str, following: list[str]) -> list[str]:
    """The following lines that belong to a quoted cell which this line leaves open."""
    if line.count('"') % 2 and _OPENS_QUOTED_CELL.search(line.replace('""', "x") + "\n"):
        for count, text in enumerate(following, 1):
            # Audacity quotes nothing, so a label's stray quotation mark must not swallow the next label.
            if _BEGINS_WITH_TIME.match(text):
                break
            if text.count('"') % 2:
                return following[:count]
    return []


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    if separator == SPACES:
        return re.compile(rf"({_QUOTED}(?!\S)|\S+)")
    mark = re.escape(separator)
    return re.compile(rf"(?:^|(?<={mark})) *+({_QUOTED} *+(?![^{mark}])|[^{mark}]*)")


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if cell[:1] == '"' and re.fullmatch(_QUOTED, cell) else cell


def _cells(text: str, separator: str) -> list[str]:
    return [_unquoted(cell) for cell in _cell_pattern(separator).findall(text)]


def _empty_columns(lines: list[str], separator: str) -> int:
    """How many columns at the left are empty in every line."""
    if separator == SPACES:
        return 0
    return min((len(text) - len(text.lstrip(separator)) for text in lines), default=0)


def _separator_fit(lines: list[tuple[int, str]], separator: str) -> _SeparatorFit:
    texts = [text for _, text in lines if not _is_comment(text)]
    rows = [[_seconds(cell) for cell in _cells(text.strip(), separator)[:_SAMPLED_COLUMNS]] for text in texts]
    timed = [row for row in rows if any(time is not None for time in row)]
    has_header = bool(timed) and any(
        len({_role(cell) for cell in _header(text, separator)} - {None}) > 1 for _, text in lines
    )
    abutting = sum(
        len(row) > 1 and row[1] is not None and row[1] == after[0] for row, after in pairwise(timed)
    )
    split = sum(len(row) > 1 for row in timed)
    # A comma between whole numbers alone is more likely a decimal comma.
    last_texts = texts[-_DECIMAL_COMMA_LINES:]
    if separator == "," and all(re.fullmatch(r"\d+,\d+", text.strip()) for text in last_texts):
        abutting = split = 0
    return _SeparatorFit(
        rows_with_a_time=len(timed),
        has_header=has_header,
        rows_that_begin_with_a_time=sum(row[0] is not None for row in timed),
        abutting_rows=abutting,
        rows_of_several_cells=split,
    )


def _words(name: str) -> list[str]:
    """The words of a column's name, such as "Start time (ms)" or "startTime". There is at least one."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()) or [""]


def _role(name: str) -> str | None:
    """The key of ``_ROLES`` that a column of this name has, if any."""
    words = _words(name)
    # In "end time" and "chord name" the last word adds nothing; in "beat time" it is the meaning.
    for role in "end", "duration", "start", "label":
        rest = [word for word in words if word not in _ROLES[role]]
        allowed = (*_SECONDS_PER_UNIT, *_UNITS_OF_UNKNOWN_LENGTH, "time", "in", "beat", "segment", "chord")
        if len(rest) < len(words) and all(word in allowed for word in rest):
            return role
    return None


def _header(text: str, separator: str) -> list[str]:
    """The names of the columns, if this line names a start."""
    is_comment = _is_comment(text)
    if is_comment and (separator == SPACES or not text.startswith(f"#{separator}")):
        text = text.lstrip("# ")  # else "#" names a column of row numbers
    if separator == SPACES:
        text = re.sub(r"(?<=\w) +(?=[(\[])", "", text)  # "start (s)" is one name
    names = _cells(text, separator)
    roles = [_role(name) for name in names if name.strip("#")]
    # A comment or a title is no header just because it holds the word "time".
    is_prose = None in roles and (is_comment or (separator == SPACES and roles.count(None) * 2 > len(roles)))
    return names if "start" in roles and not is_prose else []


def _named_columns(source: Source, line: int, header: list[str]) -> dict[str, Column]:
    named = {}
    for role, known in _ROLES.items():
        ranked = [
            (min(known.index(word) for word in _words(name) if word in known), place)
            for place, name in enumerate(header)
            if _role(name) == role
        ]
        if not ranked:
            continue
        _, place = min(ranked)
        words = _words(header[place])
        unit = next((_SECONDS_PER_UNIT[word] for word in words if word in _SECONDS_PER_UNIT), 1.0)
        named[role] = Column(place, header[place], unit)
        if role != "label" and set(words) & set(_UNITS_OF_UNKNOWN_LENGTH):
            raise source.error(f"line {line}: {named[role]} must hold seconds; export the times in seconds")
    return named


def _is_broken_row(row: LabelRow, table: LabelTable) -> bool:
    """Whether a line above the first time is a row with a bad start, and not a title such as "Take 2"."""
    start = table.named["start"]
    end = table.named.get("end") or table.named.get("duration") or Column(start.place + 1)
    # With only two cells, "bpm, 120" is a note above the table, but "n/a, 1" is a row.
    is_row = len(row.cells) > 2 or re.search(r"^$|^#|^n/?a$|\d", start.text(row), re.IGNORECASE)
    has_end = is_row and end.seconds(row) is not None
    is_number = re.fullmatch(r"[-+]?(\d[\d.,]*|nan|inf)", start.text(row), re.IGNORECASE)
    return bool(is_number or (has_end and (table.separator != SPACES or "." in end.text(row))))
