"""What the server does for a client, within its limits, whatever the protocol."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import loky

from earmark import Answer, Collection, Detection, InputError
from earmark.results import MatchT
from earmark_api.kinds import SEARCH_KINDS, AnalysisKind, SearchKind
from earmark_server.errors import OverdueError, SlowError
from earmark_server.limits import Limits
from earmark_server.uploads import Spool
from earmark_server.workers.lanes import Lane, Worker, WorkerSetup
from earmark_server.workers.messages import Assignment
from earmark_server.workers.tasks import LaneName, Task

_Result = TypeVar("_Result")
Warn = Callable[[str], None]

_MAX_DEFAULT_WORKERS = 16
_SEARCHES_PER_WAITING_ANALYSIS = 8
_ANALYSIS_NICENESS = 10  # so that searches get the cores first
# A search is moved to the lane of the analyses if it is still reading its query after so much CPU time,
# or has not ended after so much time on the clock.
_QUICK_CPU_SECONDS = 2.0
_QUICK_WALL_SECONDS = 30.0


def _lanes(db: Path, limits: Limits, cluster: str) -> dict[LaneName, Lane]:
    searchers = limits.workers or min(loky.cpu_count(), _MAX_DEFAULT_WORKERS)
    analysts, waiting_analyses = max(1, searchers // 2), limits.waiting // _SEARCHES_PER_WAITING_ANALYSIS
    for_searches = WorkerSetup(db, cluster, warm_up=tuple(kind.function() for kind in SEARCH_KINDS))
    for_analyses, plain = WorkerSetup(db, cluster, _ANALYSIS_NICENESS), WorkerSetup(db)
    lanes = (
        Lane(LaneName.SEARCHES, for_searches, size=searchers, waiting=limits.waiting, kept=searchers),
        Lane(LaneName.ANALYSES, for_analyses, size=analysts, waiting=waiting_analyses, kept=analysts),
        Lane(LaneName.WRITES, plain, size=1, waiting=limits.waiting, kept=1),
        Lane(LaneName.STREAMS, plain, size=limits.streams, waiting=0, kept=0),
        Lane(LaneName.SOUNDS, plain, size=analysts, waiting=waiting_analyses, kept=1),
    )
    return {lane.name: lane for lane in lanes}


def _lane_of_search(options: Mapping[str, Any]) -> LaneName:
    """The other back ends build tables or scan everything, which would hold up the quick searches."""
    return LaneName.SEARCHES if options.get("backend", "faiss") == "faiss" else LaneName.ANALYSES


class Operations:
    """Lives on one event loop. Cancelling one of its coroutines stops the work."""

    def __init__(self, db: Path, limits: Limits, cluster: str = "") -> None:
        self.collection, self.limits = Collection(db), limits
        self._upload_folder = TemporaryDirectory(prefix="earmark-uploads-")
        self.spool = Spool(Path(self._upload_folder.name), limits.upload_bytes)
        self.lanes = _lanes(db, limits, cluster)

    async def start(self) -> None:
        await self.lanes[LaneName.SEARCHES].fill()

    async def close(self) -> None:
        await asyncio.gather(*(lane.close() for lane in self.lanes.values()))
        self.collection.close()
        self._upload_folder.cleanup()

    def admit(self, lane: LaneName) -> None:
        """Refuse a call for which there is no room, before its upload is read."""
        self.lanes[lane].check_room()

    def admit_search(self, options: Mapping[str, Any]) -> None:
        if options.get("top", 1) > self.limits.top:
            raise InputError(f"top may be up to {self.limits.top} on this server, not {options['top']}")
        self.admit(_lane_of_search(options))

    async def search(
        self, kind: SearchKind[MatchT], query: object, options: Mapping[str, Any], warn: Warn
    ) -> Answer[MatchT]:
        """``query`` is an upload, a stored recording or the path of one."""
        self.admit_search(options)
        task = Task(_lane_of_search(options), kind.function(), (query,), options, on_collection=True)
        return await self.run(task, warn)

    async def analyse(self, kind: AnalysisKind[_Result], arguments: Mapping[str, Any], warn: Warn) -> _Result:
        return await self.run(Task(LaneName.ANALYSES, kind.function(), keywords=arguments), warn)

    async def run(self, task: Task[_Result], warn: Warn = lambda _: None) -> _Result:
        lane, assignment = self.lanes[task.lane], Assignment(task, self.limits.duration)
        result: _Result
        if task.lane is LaneName.SEARCHES:
            with suppress(SlowError, TimeoutError):
                hurried = assignment._replace(max_cpu_seconds=_QUICK_CPU_SECONDS)
                seconds = min(_QUICK_WALL_SECONDS, self.limits.work_seconds)
                result = await _run_in_lane(lane, hurried, seconds, warn)
                return result
            lane = self.lanes[LaneName.ANALYSES]
        try:
            result = await _run_in_lane(lane, assignment, self.limits.work_seconds, warn)
        except TimeoutError:
            raise OverdueError(f"this server gives a call {self.limits.work_seconds:g} s of work") from None
        return result

    async def monitor(
        self,
        chunks: AsyncIterator[bytes],
        options: Mapping[str, Any],
        emit: Callable[[Detection], Awaitable[None]],
        warn: Callable[[str], Awaitable[None]],
    ) -> None:
        task = Task(LaneName.STREAMS, Collection.monitor, keywords=options, on_collection=True)
        async with self.lanes[task.lane].worker() as worker:
            await worker.start(Assignment(task))
            sending = asyncio.create_task(_send_stream(worker, chunks))
            try:
                while not (reply := await worker.receive()).is_last:
                    await (emit if reply.kind == "item" else warn)(reply.value)
                if sending.done():
                    sending.result()
                if reply.kind == "error":
                    raise reply.value
            finally:
                sending.cancel()
                await worker.stop()  # it may have left some of the stream unread


async def _run_in_lane(lane: Lane, assignment: Assignment, timeout_seconds: float, warn: Warn) -> Any:
    warnings = []
    async with lane.worker() as worker:
        await worker.start(assignment)
        async with asyncio.timeout(timeout_seconds):
            while not (reply := await worker.receive()).is_last:
                warnings.append(reply.value)
    if not isinstance(reply.value, SlowError):  # it will be done again, and warn again
        for warning in dict.fromkeys(warnings):  # one file may be given twice
            warn(warning)
    if reply.kind == "error":
        raise reply.value
    return reply.value


async def _send_stream(worker: Worker, chunks: AsyncIterator[bytes]) -> None:
    """A stream that breaks is ended all the same, so that what was playing is reported."""
    try:
        async for chunk in chunks:
            await worker.send(chunk)
    except Exception:
        await worker.send(None)
        raise
    await worker.send(None)
