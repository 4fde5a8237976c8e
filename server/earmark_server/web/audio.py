"""A recording's sound for a browser: its own file if that plays as it was heard, or a converted copy."""

import asyncio
import re
import secrets
from collections import OrderedDict
from collections.abc import Hashable
from pathlib import Path
from typing import Literal, NamedTuple
from weakref import WeakValueDictionary

from cachetools import LRUCache
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import FileResponse

from earmark.io.source import Source, TrackPath
from earmark_server.operations import Operations
from earmark_server.web.calls import file_state, while_connected
from earmark_server.workers import sound
from earmark_server.workers.tasks import LaneName, function_task

# What the page needs: sound that plays, sound in which it can seek exactly, or a copy in any case.
Need = Literal["playable", "exact", "converted"]

# Told from the content, since names can be wrong. Browsers seek in MP3 by guessing.
_EXACT = {
    rb"fLaC": "audio/flac",
    rb"RIFF....WAVE": "audio/wav",
    rb"OggS": "audio/ogg",
    rb"....ftypM4A ": "audio/mp4",
}
_PLAYABLE = _EXACT | {rb"ID3|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]": "audio/mpeg"}
_MAGIC_BYTES = 12
_KEPT_COPY_BYTES = 2 << 30
_REMEMBERED_FILES = 10_000  # of which it is known whether they play as they were heard
_RANGE_BYTES = 1 << 20  # that a player gets when it asks for all the rest
_STOP_SECONDS = 10  # by when the worker of a cancelled call writes no more


class _Copy(NamedTuple):
    path: Path
    size: int  # bytes


def _media_type(path: TrackPath, need: Need) -> str | None:
    with Source(path).open() as file:
        head = file.read(_MAGIC_BYTES)
    known = {"playable": _PLAYABLE, "exact": _EXACT, "converted": {}}[need]
    return next((kind for magic, kind in known.items() if re.match(magic, head, re.DOTALL)), None)


class AudioSender:
    """Keeps the converted copies that were used last."""

    def __init__(self, operations: Operations) -> None:
        self._operations = operations
        self._copies = OrderedDict[Hashable, _Copy]()  # the least recently used first
        self._locks = WeakValueDictionary[Hashable, asyncio.Lock]()
        self._plain = LRUCache[Hashable, bool](_REMEMBERED_FILES)

    async def reply(self, request: Request, path: TrackPath, need: Need) -> FileResponse:
        # A player that has enough stops reading. It would hold one of its browser's six connections.
        if request.headers.get("sec-fetch-dest") == "audio" and (
            found := re.fullmatch(r"bytes=(\d{1,18})-", request.headers.get("range", ""))
        ):
            MutableHeaders(scope=request.scope)["range"] = f"{found[0]}{int(found[1]) + _RANGE_BYTES - 1}"
        media_type = await asyncio.to_thread(_media_type, path, need)
        if media_type and await self._plays_as_heard(request, path):
            return FileResponse(path.path, media_type=media_type)
        return FileResponse(await while_connected(request, self._copy_of(path)), media_type="audio/flac")

    async def _plays_as_heard(self, request: Request, path: TrackPath) -> bool:
        state = await asyncio.to_thread(file_state, path)
        if (plain := self._plain.get(state)) is None:
            # In the quick lane, so that it does not wait for another recording to be converted.
            work = self._operations.run(function_task(LaneName.SEARCHES, sound.plays_as_heard, path))
            plain = self._plain[state] = await while_connected(request, work)
        return bool(plain)

    async def _copy_of(self, path: TrackPath) -> Path:
        state = await asyncio.to_thread(file_state, path)
        async with self._locks.setdefault(state, asyncio.Lock()):
            if state not in self._copies:
                copy = self._operations.spool.folder / f"{secrets.token_hex(16)}.flac"
                try:
                    await self._operations.run(function_task(LaneName.SOUNDS, sound.convert, path, copy))
                except BaseException:
                    asyncio.get_running_loop().call_later(_STOP_SECONDS, copy.unlink, True)
                    raise
                self._copies[state] = _Copy(copy, copy.stat().st_size)
            self._copies.move_to_end(state)
            while (
                len(self._copies) > 1 and sum(kept.size for kept in self._copies.values()) > _KEPT_COPY_BYTES
            ):
                _, oldest = self._copies.popitem(last=False)
                oldest.path.unlink(missing_ok=True)
            return self._copies[state].path
