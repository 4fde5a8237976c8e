"""Running jobs in worker processes, one file a worker, so that memory stays bounded."""

import faulthandler
import os
import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

import loky

from earmark.extraction import Extracted
from earmark.runtime.processes import ONE_THREAD, end_with_parent, ignore_interrupts
from earmark_indexer.report import Failure
from earmark_indexer.work import Job, process


def core_count() -> int:
    """The cores that this process may use, within its container's quota."""
    return int(loky.cpu_count())


def _serve_parent(parent: int) -> None:
    ignore_interrupts()
    end_with_parent(parent)
    faulthandler.disable()  # the parent reports a crash, in one line


def _new_worker() -> loky.ProcessPoolExecutor:
    # loky starts a fresh interpreter and, unlike multiprocessing, does not run the caller's script again.
    # A pool of one means that a crash breaks nothing but the file that caused it.
    return loky.ProcessPoolExecutor(1, initializer=_serve_parent, initargs=(os.getpid(),), env=ONE_THREAD)


def run_jobs(
    jobs: Sequence[Job], workers: int, timeout: float
) -> Generator[tuple[int, Extracted | Failure], None, None]:
    """Each job's number and result, as they finish."""
    waiting = iter(range(len(jobs)))
    pools = [_new_worker() for _ in range(min(workers, len(jobs)))]
    running: dict[Future[Extracted | Failure], tuple[int, int, float]] = {}

    def feed(slot: int) -> None:
        if (number := next(waiting, None)) is not None:
            running[pools[slot].submit(process, jobs[number], timeout)] = slot, number, time.monotonic()

    try:
        for slot in range(len(pools)):
            feed(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, number, since = running.pop(future)
                try:
                    result = future.result()
                except BrokenExecutor:
                    hung = f", or made no progress for {timeout:g} s" * (time.monotonic() - since > timeout)
                    result = jobs[number].failure(f"the decoder crashed{hung}")
                    pools[slot].shutdown(kill_workers=True)
                    pools[slot] = _new_worker()
                feed(slot)
                yield number, result
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))
