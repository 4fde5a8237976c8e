"""Work for one request: uploads, stopping when the client goes, and results that are kept."""

import asyncio
import os
import time
from collections.abc import Awaitable, Hashable
from typing import Any, TypeVar

from cachetools import LRUCache
from starlette.requests import ClientDisconnect, Request

from earmark.errors import InputError, cause_of
from earmark.io.source import TrackPath
from earmark_server.errors import OverdueError
from earmark_server.operations import Operations
from earmark_server.uploads import Intake, Upload, unless_stalled
from earmark_server.web.library import Library
from earmark_server.web.replies import Found, as_json

_Result = TypeVar("_Result")
_KEPT_BYTES = 64 << 20
_MIN_UPLOAD_RATE = 500  # bytes a second; a body that only drips would hold its connection for ever


def state_of(path: TrackPath) -> Hashable:
    """Changes when the file or the chosen sound track does."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError as error:
        raise InputError(f"{path.path}: {cause_of(error)}") from error
    return path, status.st_size, status.st_mtime_ns


async def while_wanted(request: Request, work: Awaitable[_Result]) -> _Result:
    """The work is stopped if the client goes away. The request's body must have been read."""

    async def gone() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.ensure_future(work), asyncio.ensure_future(gone())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        watching.cancel()


class Desk:
    def __init__(self, operations: Operations, library: Library) -> None:
        self._operations, self._library = operations, library
        self._kept = LRUCache[Hashable, bytes](_KEPT_BYTES, len)

    async def search(
        self, request: Request, question: str, name: str, stored: str | None, itself: bool, **options: Any
    ) -> Found[Any]:
        self._operations.admit(question, options)
        warnings: list[str] = []
        with self._operations.spool.for_call() as intake:
            query: Any = await self._upload(request, intake, name)
            if stored is not None:
                if intake.size:
                    raise InputError("give either a file or an id, not both")
                recording = await asyncio.to_thread(self._library.recording, stored)
                from_file = itself and recording.available
                query = TrackPath(recording.path, recording.sound_track) if from_file else recording.plain()
            work = self._operations.run(question, options | {"query": query}, warnings.append)
            answer = await while_wanted(request, work)
        recordings = await asyncio.to_thread(self._library.with_ids, [match.id for match in answer.matches])
        return Found(**vars(answer), recordings=recordings, warnings=tuple(warnings))

    async def _upload(self, request: Request, intake: Intake, name: str) -> Upload:
        upload, chunks, seconds = intake.begin(name), request.stream(), self._operations.limits.stall_seconds
        intake.check_size(int(request.headers.get("content-length", 0)))
        began = time.monotonic()
        while (chunk := await unless_stalled(anext(chunks, None), seconds)) is not None:
            request.state.uploaded = intake.size + len(chunk)
            intake.write(chunk)
            if chunk and time.monotonic() - began > seconds + intake.size / _MIN_UPLOAD_RATE:
                raise OverdueError(f"the upload sent less than {_MIN_UPLOAD_RATE} bytes a second")
        return upload

    async def analyse(
        self, request: Request, name: str, ids: dict[str, str | list[str]], track: int | None, **options: Any
    ) -> bytes:
        """As JSON. ``ids`` names the recordings for each argument that takes files."""
        states: list[Hashable] = []

        def paths_of(stored: str | list[str]) -> Any:
            if isinstance(stored, list):
                return [*map(paths_of, stored)]
            states.append(state_of(path := self._library.path_of(stored, track)))
            return path

        files = await asyncio.to_thread(lambda: {role: paths_of(stored) for role, stored in ids.items()})
        if (result := self._kept.get(key := (name, *ids, *states, *options.items()))) is None:
            warnings: list[str] = []
            work = self._operations.run(name, files | options, warnings.append)
            result = as_json(await while_wanted(request, work), warnings)
            if len(result) <= _KEPT_BYTES:
                self._kept[key] = result
        return result
