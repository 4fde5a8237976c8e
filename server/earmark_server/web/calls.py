"""Work for one request: uploads, stopping when the client goes, and cached results."""

import asyncio
import os
import time
from collections.abc import Awaitable, Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeVar

from cachetools import LRUCache
from fastapi import Query
from starlette.requests import ClientDisconnect, Request

from earmark.errors import InputError, cause_of
from earmark.io.source import TrackPath
from earmark.results import MatchT
from earmark_api.kinds import AnalysisKind, FileRole, SearchKind
from earmark_server.errors import OverdueError
from earmark_server.operations import Operations, Warn
from earmark_server.shared_work import implied_options
from earmark_server.uploads import CallUploads, Upload, unless_stalled
from earmark_server.web.library import Library
from earmark_server.web.parameters import SoundTrack
from earmark_server.web.replies import SearchReply, as_json
from earmark_server.workers import sound
from earmark_server.workers.tasks import LaneName, function_task

_Result = TypeVar("_Result")
_CACHE_BYTES = 64 << 20
_MIN_UPLOAD_RATE = 500  # bytes a second; a body that only drips would hold its connection for ever


def file_state(path: TrackPath) -> Hashable:
    """Changes when the file or the chosen sound track does."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError as error:
        raise InputError(f"{path.path}: {cause_of(error)}") from error
    return path, status.st_size, status.st_mtime_ns


async def while_connected(request: Request, work: Awaitable[_Result]) -> _Result:
    """The work is stopped if the client goes away. The request's body must have been read."""

    async def disconnection() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.ensure_future(work), asyncio.ensure_future(disconnection())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        watching.cancel()


@dataclass(frozen=True)
class SearchParameters:
    """What every search route takes."""

    recording_id: Annotated[
        str | None, Query(alias="id", description="A stored recording, in place of the body.")
    ] = None
    itself: Annotated[
        bool, Query(description="Read the stored recording's file, so that it finds itself.")
    ] = False
    name: Annotated[str, Query(description="What errors call the body.")] = ""
    start: float = 0.0
    duration: float | None = None
    top: int = 10
    track: SoundTrack = None


class WebCalls:
    """The searches and analyses of the web routes. The latest analyses are cached as JSON."""

    def __init__(self, operations: Operations, library: Library) -> None:
        self._operations, self._library = operations, library
        self._cache = LRUCache[Hashable, bytes](_CACHE_BYTES, len)

    async def search(
        self, request: Request, kind: SearchKind[MatchT], given: SearchParameters, options: dict[str, Any]
    ) -> SearchReply[MatchT]:
        options |= {"start": given.start, "duration": given.duration, "top": given.top, "track": given.track}
        self._operations.admit_search(options)
        warnings: list[str] = []
        with self._operations.spool.for_call() as uploads:
            query: object = await self._upload(request, uploads, given.name)
            if given.recording_id is not None:
                if uploads.size:
                    raise InputError("give either a file or an id, not both")
                recording = await asyncio.to_thread(self._library.recording, given.recording_id)
                from_file = given.itself and recording.available
                query = TrackPath(recording.path, recording.sound_track) if from_file else recording.plain()
            work = self._operations.search(kind, query, options, warnings.append)
            answer = await while_connected(request, work)
        recordings = await asyncio.to_thread(self._library.with_ids, [match.id for match in answer.matches])
        return SearchReply(**vars(answer), recordings=recordings, warnings=tuple(warnings))

    async def _upload(self, request: Request, uploads: CallUploads, name: str) -> Upload:
        upload, chunks, seconds = uploads.begin(name), request.stream(), self._operations.limits.stall_seconds
        uploads.check_size(int(request.headers.get("content-length", 0)))
        began = time.monotonic()
        while (chunk := await unless_stalled(anext(chunks, None), seconds)) is not None:
            request.state.uploaded = uploads.size + len(chunk)
            uploads.write(chunk)
            if chunk and time.monotonic() - began > seconds + uploads.size / _MIN_UPLOAD_RATE:
                raise OverdueError(f"the upload sent less than {_MIN_UPLOAD_RATE} bytes a second")
        return upload

    async def analyse(
        self,
        request: Request,
        kind: AnalysisKind[Any],
        ids: Mapping[FileRole, str | list[str]],
        track: int | None,
        options: Mapping[str, Any],
    ) -> bytes:
        """``ids`` names the recordings for each argument that takes files."""
        files: dict[str, TrackPath | list[TrackPath]] = {}
        states: list[Hashable] = []
        works: dict[FileRole, list[str | None]] = {}
        for role, given in ids.items():
            names = [given] if isinstance(given, str) else given
            paths, role_states = await asyncio.to_thread(self._locate, names, track)
            files[role.name] = paths if role.many else paths[0]
            states.append((role, *role_states))
            works[role] = await asyncio.to_thread(self._works_of, names)
        options = {**options, **implied_options(works)}
        analyse = partial(self._operations.analyse, kind, {**files, **options})
        return await self._cached(request, (kind.name, *states, *options.items()), analyse)

    async def waveform(self, request: Request, recording_id: str, track: int | None) -> bytes:
        (path,), (state,) = await asyncio.to_thread(self._locate, [recording_id], track)
        task = function_task(LaneName.SOUNDS, sound.waveform, path)
        return await self._cached(request, ("waveform", state), partial(self._operations.run, task))

    def _locate(self, ids: list[str], track: int | None) -> tuple[list[TrackPath], list[Hashable]]:
        """The recordings' files, and the state of each. This blocks, so it is called in a thread."""
        paths = [self._library.path_of(recording_id, track) for recording_id in ids]
        return paths, [file_state(path) for path in paths]

    def _works_of(self, ids: list[str]) -> list[str | None]:
        return [recording.work for recording in self._library.with_ids(ids)]

    async def _cached(self, request: Request, key: Hashable, work: Callable[[Warn], Awaitable[Any]]) -> bytes:
        if (reply := self._cache.get(key)) is None:
            warnings: list[str] = []
            reply = as_json(await while_connected(request, work(warnings.append)), warnings)
            if len(reply) <= _CACHE_BYTES:
                self._cache[key] = reply
        return reply
