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
from earmark.store.catalogue import Entry

# "id", "title", "artist", "album" or "work"; any other name is a further column. An empty value clears.
Metadata: TypeAlias = Mapping[str, str]

_OWN_FIELDS = ("id", "title", "artist", "album", "work")
_MAX_ID_LENGTH = 200


def checked(metadata: Metadata) -> dict[str, str]:
    """With names as columns are named, and text that can be stored."""
    fields = {}
    for name, value in metadata.items():
        if not (isinstance(name, str) and isinstance(value, str) and column_name(name)):
            raise InputError(f"metadata is text by name, not {name!r}: {value!r}")
        fields[_storable(column_name(name).removeprefix(EXTRA_PREFIX))] = _storable(value)
    if (own := fields.get("id")) is not None and not (0 < len(own) <= _MAX_ID_LENGTH and own.isprintable()):
        raise InputError(f"an id is 1 to {_MAX_ID_LENGTH} printable characters, not {own[:40]!r}")
    return fields


def _storable(text: str) -> str:
    """Names that look the same are the same, so that they find and group each other."""
    return unicodedata.normalize("NFC", re.sub("[\0\xa0]", " ", as_utf8(text)).strip())


def described(entry: Entry, metadata: Metadata) -> Entry:
    fields = checked(metadata)
    own: dict[str, Any] = {name: fields.pop(name) or None for name in _OWN_FIELDS if name in fields}
    extra = {name: value for name, value in sorted((entry.recording.extra | fields).items()) if value}
    recording = replace(entry.recording, **own, extra=extra)
    return replace(entry, recording=recording, given=tuple(sorted({*entry.given, *own})))
