"""Stored recordings with the same ``work`` are versions of one piece, whatever they sound like."""

import unicodedata
from collections.abc import Mapping, Sequence

from earmark_api.kinds import FileRole


def implied_options(works: Mapping[FileRole, Sequence[str | None]]) -> dict[str, bool]:
    """``insist``, if the versions share a work. ``works`` has that of each file, or None if it has none.

    A score need not have one. Names are compared as the catalogue compares them.
    """
    names = [
        unicodedata.normalize("NFC", work or "").lower()
        for role, of_role in works.items()
        for work in of_role
        if role.is_version and (work or role.required)
    ]
    is_shared = len(names) > 1 and len(set(names)) == 1 and all(names)
    return {"insist": True} if is_shared else {}
