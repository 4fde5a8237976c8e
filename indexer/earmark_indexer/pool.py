"""Reading files in worker processes. Each has one file at a time, so that memory stays bounded."""

import faulthandler
import os
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import NamedTuple, Protocol, TypeVar

import loky

from earmark.runtime.processes import ONE_THREAD, end_with_parent, ignore_interrupts
from earmark_indexer.report import Failure


class _FileJob(Protocol):
    def failure(self, cause: str) -> Failure: ...


_Job = TypeVar("_Job", bound=_FileJob)
_Result = TypeVar("_Result")


class _RunningJob(NamedTuple):
    number: int
    worker_number: int
    started_at: float  # on the monotonic clock


def core_count() -> int:
    """The cores that this process may use, within its container's quota."""
    return int(loky.cpu_count())


def run_jobs(
    work: Callable[[_Job, float], _Result], jobs: Sequence[_Job], worker_count: int, timeout: float
) -> Generator[tuple[int, _Result | Failure], None, None]:
    """Each job's place in ``jobs`` and its result, as they finish. Closing the generator ends the workers."""
    waiting = iter(range(len(jobs)))
    workers = [_new_worker() for _ in range(min(worker_count, len(jobs)))]
    running: dict[Future[_Result | Failure], _RunningJob] = {}

    def start_next_job(worker_number: int) -> None:
        if (number := next(waiting, None)) is not None:
            future = workers[worker_number].submit(work, jobs[number], timeout)
            running[future] = _RunningJob(number, worker_number, time.monotonic())

    try:
        for worker_number in range(len(workers)):
            start_next_job(worker_number)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, worker_number, started_at = running.pop(future)
                try:
                    result = future.result()
                except BrokenExecutor:
                    result = jobs[number].failure(_cause_of_death(time.monotonic() - started_at, timeout))
                    workers[worker_number].shutdown(kill_workers=True)
                    workers[worker_number] = _new_worker()
                start_next_job(worker_number)
                yield number, result
    finally:
        for worker in workers:
            worker.shutdown(kill_workers=bool(running))


def _new_worker() -> loky.ProcessPoolExecutor:
    # loky starts a fresh interpreter and, unlike multiprocessing, does not run the caller's script again.
    # A pool of one means that a crash breaks nothing but the file that caused it.
    return loky.ProcessPoolExecutor(1, initializer=_set_up_worker, initargs=(os.getpid(),), env=ONE_THREAD)


def _set_up_worker(parent_pid: int) -> None:
    ignore_interrupts()
    end_with_parent(parent_pid)
    faulthandler.disable()  # the parent reports a crash, in one line


def _cause_of_death(seconds: float, timeout: float) -> str:
    """A worker that times out ends itself, which looks like a crash."""
    if seconds > timeout:
        return f"the decoder crashed, or made no progress for {timeout:g} s"
    return "the decoder crashed"
