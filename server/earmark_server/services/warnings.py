"""A call's warnings, as trailing metadata of a size that its client accepts."""

from collections.abc import Mapping
from typing import Any

from earmark.paths import as_utf8
from earmark_api.convert import WARNING_KEY, WARNING_ROOM_BYTES, WARNING_ROOM_KEY

_DEFAULT_ROOM_BYTES = 3000  # gRPC's clients take 8 KiB, of which an error's message may need 4800
_ENTRY_BYTES = 32 + len(WARNING_KEY)  # that HTTP/2 counts for each header, besides its value


class Warnings:
    """Those that do not fit are counted, so a stream without end takes no more memory."""

    def __init__(self, headers: Mapping[str, Any]) -> None:
        asked = headers.get(WARNING_ROOM_KEY, "")[:9]
        self._room = min(int(asked), WARNING_ROOM_BYTES) if asked.isdecimal() else _DEFAULT_ROOM_BYTES
        self._longest = max(2, self._room // 2)
        self._texts: list[bytes] = []
        self._left_out = 0

    def append(self, warning: str) -> None:
        text = as_utf8(warning).encode()
        if len(text) > self._longest:  # the name stands at the start, and the cause at the end
            half = self._longest // 2
            text = (text[:half] + b"..." + text[-half:]).decode(errors="ignore").encode()
        size = _ENTRY_BYTES + len(text) * 4 // 3  # it travels as Base64
        if size <= self._room:
            self._texts.append(text)
            self._room -= size
        else:
            self._left_out += 1

    def metadata(self) -> tuple[tuple[str, bytes], ...]:
        rest = [f"further warnings that did not fit the reply: {self._left_out}".encode()]
        return tuple((WARNING_KEY, text) for text in self._texts + (rest if self._left_out else []))
