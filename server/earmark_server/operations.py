"""What the server does for a client, within its limits, whatever the protocol."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import loky

from earmark import Collection, Detection, InputError
from earmark_server.errors import OverdueError, SlowError
from earmark_server.limits import Limits
from earmark_server.uploads import Spool
from earmark_server.workers import sound
from earmark_server.workers.frames import Job
from earmark_server.workers.lanes import Lane, Worker

_MAX_DEFAULT_WORKERS = 16
_SEARCHES = ("identify", "match", "versions")
_WRITES = ("add", "update", "remove")
_QUICK_CPU_SECONDS = 2.0  # a search that is still reading its query then is done among the analyses,
_QUICK_WALL_SECONDS = 30.0  # as is one that has not ended by now
_NICE = "10"
MONITOR_PATIENCE = 10  # times that with an upload


class Operations:
    """Lives on one event loop."""

    def __init__(self, db: Path, limits: Limits, cluster: str = "") -> None:
        self.collection, self.limits = Collection(db), limits
        self._folder = TemporaryDirectory(prefix="earmark-uploads-")
        self.spool = Spool(Path(self._folder.name), limits.upload_bytes)
        quick = limits.workers or min(loky.cpu_count(), _MAX_DEFAULT_WORKERS)
        slow = max(1, quick // 2)
        self._quick = Lane("searches", [str(db), "0", cluster, "warm"], quick, limits.waiting, quick)
        self._slow = Lane("analyses", [str(db), _NICE, cluster], slow, limits.waiting // 8, slow)
        self._writes = Lane("writes", [str(db), "0", ""], 1, limits.waiting, 1)
        self._streams = Lane("streams", [str(db), "0", ""], limits.streams, 0, 0)
        self._sounds = Lane("sounds", [str(db), "0", ""], slow, limits.waiting // 8, 1)
        self.lanes = self._quick, self._slow, self._writes, self._streams, self._sounds

    async def start(self) -> None:
        await self._quick.fill()

    async def close(self) -> None:
        await asyncio.gather(*(lane.close() for lane in self.lanes))
        self.collection.close()
        self._folder.cleanup()

    def admit(self, name: str, arguments: dict[str, Any]) -> None:
        """Refuse what can be refused before the upload is read."""
        if arguments.get("top", 1) > self.limits.top:
            raise InputError(f"top may be up to {self.limits.top} on this server, not {arguments['top']}")
        self._lane(name, arguments).check_room()

    async def run(self, name: str, arguments: dict[str, Any], warn: Callable[[str], None]) -> Any:
        """A method of the collection or a function of ``earmark``. Cancelling this stops the work."""
        self.admit(name, arguments)
        job, lane = Job(name, arguments, self.limits.duration), self._lane(name, arguments)
        if lane is self._quick:
            with suppress(SlowError, TimeoutError):
                quick = job._replace(quick_seconds=_QUICK_CPU_SECONDS)
                return await _done_in(lane, quick, min(_QUICK_WALL_SECONDS, self.limits.work_seconds), warn)
            lane = self._slow
        try:
            return await _done_in(lane, job, self.limits.work_seconds, warn)
        except TimeoutError:
            raise OverdueError(f"this server gives a call {self.limits.work_seconds:g} s of work") from None

    def _lane(self, name: str, arguments: dict[str, Any]) -> Lane:
        if name in _SEARCHES and arguments.get("backend", "faiss") == "faiss":
            return self._quick
        if name == "plays_as_heard":  # it must not wait for another recording to be converted
            return self._quick
        if name in sound.JOBS:  # listening must not wait for an analysis
            return self._sounds
        return self._writes if name in _WRITES else self._slow

    async def monitor(
        self,
        chunks: AsyncIterator[bytes],
        arguments: dict[str, Any],
        emit: Callable[[Detection], Awaitable[None]],
        warn: Callable[[str], Awaitable[None]],
    ) -> None:
        async with self._streams.worker() as worker:
            await worker.start(Job("monitor", arguments, 0))
            feeding = asyncio.create_task(_feed(worker, chunks))
            try:
                while not (reply := await worker.receive()).is_last:
                    await (emit if reply.kind == "item" else warn)(reply.value)
                if feeding.done():
                    feeding.result()
                if reply.kind == "error":
                    raise reply.value
            finally:
                feeding.cancel()
                await worker.stop()  # it may have left some of the stream unread


async def _done_in(lane: Lane, job: Job, seconds: float, warn: Callable[[str], None]) -> Any:
    warnings = []
    async with lane.worker() as worker:
        await worker.start(job)
        async with asyncio.timeout(seconds):
            while not (reply := await worker.receive()).is_last:
                warnings.append(reply.value)
    if not isinstance(reply.value, SlowError):  # it will be done again, and warn again
        for warning in dict.fromkeys(warnings):  # some analyses read a file twice
            warn(warning)
    if reply.kind == "error":
        raise reply.value
    return reply.value


async def _feed(worker: Worker, chunks: AsyncIterator[bytes]) -> None:
    """A stream that breaks is ended all the same, so that what was playing is reported."""
    try:
        async for chunk in chunks:
            await worker.send(chunk)
    except Exception:
        await worker.send(None)
        raise
    await worker.send(None)
