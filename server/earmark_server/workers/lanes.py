"""Worker processes, in lanes that do not hold each other up.

Processes, because the GIL would hold threads to little more than one core, because a decoder that
crashes must cost one call, and because only a process can be stopped in the middle of a kernel.
"""

import asyncio
import os
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from earmark.errors import LimitError, cause_of
from earmark.runtime.processes import ONE_THREAD
from earmark_server.errors import OUT_OF_MEMORY, WorkerError
from earmark_server.workers.frames import HEADER, Job, Reply, framed, unframed

_GRACE_SECONDS = 0.5  # for work that nobody waits for; a new worker costs more than that
_MAX_UNREAD_REPLIES = 64


class Worker:
    """Any ``await`` on it may be cancelled without losing a message."""

    def __init__(self, arguments: list[str]) -> None:
        self._replies = asyncio.Queue[Reply](_MAX_UNREAD_REPLIES)
        self._input: asyncio.StreamWriter | None = None
        self.ready, self.busy, self.alive = asyncio.Event(), False, True
        self._task = asyncio.create_task(self._run(arguments))

    async def _run(self, arguments: list[str]) -> None:
        process, problem = None, "the worker crashed on this input"
        try:
            # -P: a file in the current folder must not stand in for a module.
            command = [sys.executable, "-P", "-m", "earmark_server.workers.main", *arguments]
            pipe = asyncio.subprocess.PIPE
            process = await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, env=os.environ | ONE_THREAD
            )
            assert process.stdout
            while True:
                header = await process.stdout.readexactly(HEADER.size)
                reply = unframed(await process.stdout.readexactly(*HEADER.unpack(header)))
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

    async def start(self, job: Job) -> None:
        await self.ready.wait()
        self.busy = True
        await self.send(job)

    async def send(self, message: object) -> None:
        """A worker that has died says so in its reply."""
        if self._input and self.alive:
            with suppress(ConnectionError):
                self._input.write(framed(message))
                await self._input.drain()

    async def receive(self) -> Reply:
        reply = await self._replies.get()
        self.busy = not reply.is_last
        return reply

    async def stop(self) -> None:
        if self.alive:
            self.alive = False
            self._task.cancel()
        await asyncio.wait([self._task], timeout=5)


async def _was_killed(process: asyncio.subprocess.Process) -> bool:
    """As Linux ends a process when memory runs out."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_GRACE_SECONDS):
            await process.wait()
    return sys.platform != "win32" and process.returncode == -signal.SIGKILL


class Lane:
    """Up to ``size`` workers, for which up to ``waiting`` calls may wait. ``kept`` stay when idle."""

    def __init__(self, name: str, arguments: list[str], size: int, waiting: int, kept: int) -> None:
        self.name, self._arguments, self._capacity, self._kept = name, arguments, size + waiting, kept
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
            self._idle = sorted((own for own in self._idle if own.alive), key=lambda own: own.ready.is_set())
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
        self._workers = {own for own in self._workers if own.alive} | {worker := Worker(self._arguments)}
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
