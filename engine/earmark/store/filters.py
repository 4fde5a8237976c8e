"""Filters as SQL conditions on the view ``recordings``.

A list of values is one parameter, which DuckDB joins against. So the SQL does not grow with the list, and
the cost is that of the list plus that of the table.
"""

import os
from collections.abc import Collection, Sequence
from typing import NamedTuple

from earmark.errors import InputError
from earmark.io.table import column_name
from earmark.paths import as_utf8
from earmark.results import EXTRA_PREFIX, Where, check_filter_field

MAX_FILTER_FIELDS = 100  # set by hand; each costs a pass over the table

_SEPARATOR = os.fsencode(os.sep)
_AFTER_SEPARATOR = bytes([ord(os.sep) + 1])  # the byte that sorts next


class SqlCondition(NamedTuple):
    sql: str
    parameters: Sequence[object] = ()  # one for each question mark


def matching(where: Where) -> SqlCondition:
    """Text is compared whole, in any letter case. A path may name a folder."""
    if len(where) > MAX_FILTER_FIELDS:
        raise InputError(f"a filter may name {MAX_FILTER_FIELDS} fields, not {len(where)}")
    conditions = []
    for field, wanted in where.items():
        check_filter_field(field)
        values = {wanted} if isinstance(wanted, str) else set(wanted)
        if not values:
            conditions.append(SqlCondition("FALSE"))
        else:
            conditions.append(_within(values) if field == "path" else _one_of(field, values))
    return _all_of(conditions)


def containing_words(column: str, text: str) -> SqlCondition:
    """Each word of the text is in the column, in any letter case and with any accents."""
    contains = f"contains(strip_accents(lower({column})), strip_accents(lower(?)))"
    return _all_of([SqlCondition(contains, [word]) for word in as_utf8(text).split()])


def _all_of(conditions: Sequence[SqlCondition]) -> SqlCondition:
    sql = " AND ".join(f"({condition.sql})" for condition in conditions)
    parameters = [parameter for condition in conditions for parameter in condition.parameters]
    return SqlCondition(sql or "TRUE", parameters)


def _one_of(field: str, values: Collection[str]) -> SqlCondition:
    column, parameters = field, list[object]()
    if field.startswith(EXTRA_PREFIX):
        column = "json_extract_string(extra, ?)"
        parameters = [_json_pointer(column_name(field.removeprefix(EXTRA_PREFIX)))]
    folded = f"lower(nfc_normalize(coalesce({column}, '')))"
    texts = [*map(as_utf8, values)]
    if len(texts) == 1:
        return SqlCondition(f"{folded} = lower(nfc_normalize(?))", [*parameters, *texts])
    listed = "SELECT lower(nfc_normalize(unnest(?::VARCHAR[])))"
    return SqlCondition(f"{folded} IN ({listed})", [*parameters, texts])


def _json_pointer(name: str) -> str:
    """The path of a top-level member, escaped as RFC 6901 says."""
    return "/" + as_utf8(name).replace("~", "~0").replace("/", "~1")


def _within(paths: Collection[str]) -> SqlCondition:
    """A recording is at a path or below it if, with a separator put behind each, it begins with that path.

    All texts with one beginning form a range, which DuckDB can join against.
    """
    outermost = _outermost(paths)
    lows = [path + _SEPARATOR for path in outermost]
    highs = [path + _AFTER_SEPARATOR for path in outermost]
    if len(outermost) == 1:
        sql = "path_bytes = ? OR (path_bytes >= ? AND path_bytes < ?)"
        return SqlCondition(sql, [*outermost, *lows, *highs])
    sql = (
        "key IN (SELECT key FROM (SELECT key, path_bytes || ?::BLOB AS terminated FROM recordings)"
        " JOIN (SELECT unnest(?::BLOB[]) AS low, unnest(?::BLOB[]) AS high)"
        " ON terminated >= low AND terminated < high)"
    )
    return SqlCondition(sql, [_SEPARATOR, lows, highs])


def _outermost(paths: Collection[str]) -> list[bytes]:
    """The paths that lie within no other. With the others, the join would meet a row many times."""
    prefixes: list[bytes] = []
    for prefix in sorted(os.fsencode(path.rstrip(os.sep)) + _SEPARATOR for path in paths):
        if not (prefixes and prefix.startswith(prefixes[-1])):
            prefixes.append(prefix)
    return [prefix.removesuffix(_SEPARATOR) for prefix in prefixes]
