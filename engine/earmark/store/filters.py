"""Filters as SQL over ``recordings``, each with its parameters.

A list of values is one parameter, which DuckDB joins against. So the SQL does not grow with the list, and
the cost is that of the list plus that of the table.
"""

import os
from collections.abc import Collection

from earmark.errors import InputError
from earmark.io.table import column_name
from earmark.paths import as_utf8
from earmark.results import EXTRA_PREFIX, Where, check_filter_field

MAX_FILTER_FIELDS = 100  # each costs a pass over the table

_Sql = tuple[str, list[object]]


def matching(where: Where) -> _Sql:
    """Text is compared whole, in any letter case; a path may name a folder."""
    if len(where) > MAX_FILTER_FIELDS:
        raise InputError(f"a filter may name {MAX_FILTER_FIELDS} fields, not {len(where)}")
    conditions, parameters = ["TRUE"], list[object]()
    for field, wanted in where.items():
        check_filter_field(field)
        values = {wanted} if isinstance(wanted, str) else set(wanted)
        if values:
            condition, used = _within(values) if field == "path" else _one_of(field, values)
        else:
            condition, used = "FALSE", []
        conditions.append(f"({condition})")
        parameters += used
    return " AND ".join(conditions), parameters


def _one_of(field: str, values: Collection[str]) -> _Sql:
    column, parameters = field, list[object]()
    if field.startswith(EXTRA_PREFIX):
        name = column_name(field.removeprefix(EXTRA_PREFIX)).replace("~", "~0").replace("/", "~1")
        column, parameters = "json_extract_string(extra, ?)", [as_utf8(f"/{name}")]
    folded, texts = f"lower(nfc_normalize(coalesce({column}, '')))", [*map(as_utf8, values)]
    if len(texts) == 1:
        return f"{folded} = lower(nfc_normalize(?))", [*parameters, *texts]
    return f"{folded} IN (SELECT lower(nfc_normalize(unnest(?::VARCHAR[]))))", [*parameters, texts]


def _within(paths: Collection[str]) -> _Sql:
    """With a separator put behind it, a path begins with the prefix of itself and of each of its folders."""
    separator = os.fsencode(os.sep)
    prefixes: list[bytes] = []
    for prefix in sorted(os.fsencode(path.rstrip(os.sep)) + separator for path in paths):
        if not (prefixes and prefix.startswith(prefixes[-1])):  # or the join would meet a row many times
            prefixes.append(prefix)
    ends = [prefix[:-1] + bytes([separator[0] + 1]) for prefix in prefixes]
    if len(prefixes) == 1:
        return "path_bytes = ? OR (path_bytes >= ? AND path_bytes < ?)", [prefixes[0][:-1], *prefixes, *ends]
    condition = (
        "key IN (SELECT key FROM (SELECT key, path_bytes || ?::BLOB AS closed FROM recordings)"
        " JOIN (SELECT unnest(?::BLOB[]) AS low, unnest(?::BLOB[]) AS high)"
        " ON closed >= low AND closed < high)"
    )
    return condition, [separator, prefixes, ends]


def holding(column: str, text: str) -> _Sql:
    """Each word of the text is in the column, in any letter case and with any accents."""
    words = as_utf8(text).split()
    condition = f"contains(strip_accents(lower({column})), strip_accents(lower(?)))"
    return " AND ".join([condition] * len(words)) or "TRUE", [*words]
