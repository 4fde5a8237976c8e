"""The fields of a recording that its owner may set."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from earmark.errors import InputError
from earmark.io.table import column_name
from earmark.paths import as_utf8
from earmark.results import EXTRA_PREFIX
from earmark.store.entry import Entry

# "id", "title", "artist", "album" or "work"; any other name is a further column. An empty value clears.
Metadata: TypeAlias = Mapping[str, str]

_STANDARD_FIELDS = ("id", "title", "artist", "album", "work")
_MAX_ID_CHARACTERS = 200  # set by hand
_QUOTED_ID_CHARACTERS = 40  # of a refused id, in the error
_NUL_OR_NO_BREAK_SPACE = re.compile("[\0\xa0]")


def normalised_metadata(metadata: Metadata) -> dict[str, str]:
    """Spell the names as columns are named, and the values as they can be stored. Bad ones are refused."""
    fields = {}
    for name, value in metadata.items():
        if not (isinstance(name, str) and isinstance(value, str) and column_name(name)):
            raise InputError(f"metadata is text by name, not {name!r}: {value!r}")
        fields[_normalised_text(column_name(name).removeprefix(EXTRA_PREFIX))] = _normalised_text(value)
    if "id" in fields:
        _check_id(fields["id"])
    return fields


def with_metadata(entry: Entry, metadata: Metadata) -> Entry:
    """The entry with these fields set, and marked as the user's so that tags do not overwrite them."""
    fields = normalised_metadata(metadata)
    standard: dict[str, Any] = {name: fields.pop(name) or None for name in _STANDARD_FIELDS if name in fields}
    extra = {name: value for name, value in sorted((entry.recording.extra | fields).items()) if value}
    recording = replace(entry.recording, **standard, extra=extra)
    return replace(entry, recording=recording, given=tuple(sorted({*entry.given, *standard})))


def _normalised_text(text: str) -> str:
    """Texts that look the same become the same, so that they find and group each other."""
    return unicodedata.normalize("NFC", _NUL_OR_NO_BREAK_SPACE.sub(" ", as_utf8(text)).strip())


def _check_id(recording_id: str) -> None:
    if not (0 < len(recording_id) <= _MAX_ID_CHARACTERS and recording_id.isprintable()):
        quoted = repr(recording_id[:_QUOTED_ID_CHARACTERS])
        raise InputError(f"an id is 1 to {_MAX_ID_CHARACTERS} printable characters, not {quoted}")
