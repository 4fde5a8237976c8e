"""Worker processes, in lanes that do not hold each other up.

Processes, because the GIL would hold threads to little more than one core, because a decoder that
crashes must cost one call, and because only a process can be stopped in the middle of a kernel.
"""

import asyncio
import os
import signal
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from earmark.errors import LimitError, cause_of
from earmark.runtime.processes import ONE_THREAD
from earmark_server.errors import OUT_OF_MEMORY, WorkerError
from earmark_server.workers.messages import LENGTH_HEADER, Assignment, Reply, deserialise, serialise
from earmark_server.workers.tasks import LaneName

_GRACE_SECONDS = 0.5  # for work that nobody waits for; a new worker costs more than that
_STOP_SECONDS = 5.0  # for a killed process to be gone
_MAX_UNREAD_REPLIES = 64


class WorkerSetup(NamedTuple):
    db: Path
    cluster: str = ""  # the address of a Dask scheduler
    niceness: int = 0
    warm_up: tuple[Callable[..., object], ...] = ()  # searches to run once, so that their kernels are loaded


class Worker:
    """Any ``await`` on it may be cancelled without losing a message."""

    def __init__(self, setup: WorkerSetup) -> None:
        self._replies = asyncio.Queue[Reply](_MAX_UNREAD_REPLIES)
        self._input: asyncio.StreamWriter | None = None
        self.ready, self.busy, self.alive = asyncio.Event(), False, True
        self._task = asyncio.create_task(self._run(setup))

    async def _run(self, setup: WorkerSetup) -> None:
        process, problem = None, "the worker crashed on this input"
        try:
            arguments = [str(setup.db), str(setup.niceness), setup.cluster]
            # -P: a file in the current folder must not stand in for a module.
            command = [sys.executable, "-P", "-m", "earmark_server.workers.main", *arguments]
            pipe = asyncio.subprocess.PIPE
            process = await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, env=os.environ | ONE_THREAD
            )
            assert process.stdin and process.stdout
            process.stdin.write(serialise(setup.warm_up))
            while True:
                header = await process.stdout.readexactly(LENGTH_HEADER.size)
                reply = deserialise(await process.stdout.readexactly(*LENGTH_HEADER.unpack(header)))
                if reply.kind == "ready":
                    self._input = process.stdin
                    self.ready.set()
                else:
                    await self._replies.put(reply)
        except asyncio.IncompleteReadError:
            problem = problem if self._input else "a worker failed to start; see the server's log"
            if process and await _was_killed(process):
                problem = "the worker crashed: it was killed, most likely for lack of memory"
        except MemoryError:
            problem = OUT_OF_MEMORY
        except OSError as error:
            problem = f"a worker cannot be started: {cause_of(error)}"
        finally:
            self.alive = False
            self.ready.set()
            if process:
                with suppress(ProcessLookupError):
                    process.kill()
                await process.communicate()
        await self._replies.put(Reply("error", WorkerError(problem)))

    async def start(self, assignment: Assignment) -> None:
        await self.ready.wait()
        self.busy = True
        await self.send(assignment)

    async def send(self, message: object) -> None:
        """A worker that has died says so in its reply."""
        if self._input and self.alive:
            with suppress(ConnectionError):
                self._input.write(serialise(message))
                await self._input.drain()

    async def receive(self) -> Reply:
        reply = await self._replies.get()
        self.busy = not reply.is_last
        return reply

    async def stop(self) -> None:
        if self.alive:
            self.alive = False
            self._task.cancel()
        await asyncio.wait([self._task], timeout=_STOP_SECONDS)


async def _was_killed(process: asyncio.subprocess.Process) -> bool:
    """As Linux ends a process when memory runs out."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_GRACE_SECONDS):
            await process.wait()
    return sys.platform != "win32" and process.returncode == -signal.SIGKILL


class Lane:
    """Up to ``size`` workers, for which up to ``waiting`` calls may wait. ``kept`` stay when idle."""

    def __init__(self, name: LaneName, setup: WorkerSetup, *, size: int, waiting: int, kept: int) -> None:
        self.name, self._setup, self._capacity, self._kept = name, setup, size + waiting, kept
        self._free = asyncio.Semaphore(size)
        self._idle: list[Worker] = []
        self._workers: set[Worker] = set()
        self._reclaiming: set[asyncio.Task[None]] = set()
        self.calls = self.working = 0

    async def fill(self) -> None:
        """Start the workers that are kept, and wait until they are ready."""
        self._idle += [self._new_worker() for _ in range(self._kept)]
        for worker in list(self._idle):
            await worker.ready.wait()

    def check_room(self) -> None:
        if self.calls >= self._capacity:
            raise LimitError(f"the server is busy with {self.calls} {self.name}; try again later")

    @asynccontextmanager
    async def worker(self) -> AsyncIterator[Worker]:
        """If it is still busy afterwards, its work is stopped."""
        self.check_room()
        self.calls += 1
        try:
            await self._free.acquire()
            alive = [idle for idle in self._idle if idle.alive]
            self._idle = sorted(alive, key=lambda idle: idle.ready.is_set())  # one that is ready goes first
            worker = self._idle.pop() if self._idle else self._new_worker()
            self.working += 1
            try:
                yield worker
            finally:
                if worker.busy or len(self._idle) >= self._kept:
                    self._reclaiming.add(task := asyncio.create_task(self._reclaim(worker)))
                    task.add_done_callback(self._reclaiming.discard)
                else:
                    self._release(worker)
        finally:
            self.calls -= 1

    def _new_worker(self) -> Worker:
        worker = Worker(self._setup)
        self._workers = {other for other in self._workers if other.alive} | {worker}
        return worker

    async def _reclaim(self, worker: Worker) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_GRACE_SECONDS):
                while worker.busy:
                    await worker.receive()
        if worker.busy or len(self._idle) >= self._kept:
            await worker.stop()
        self._release(worker)

    def _release(self, worker: Worker) -> None:
        self._idle += [worker] if worker.alive else []
        self.working -= 1
        self._free.release()

    async def close(self) -> None:
        await asyncio.gather(*self._reclaiming)
        await asyncio.gather(*(worker.stop() for worker in self._workers))
