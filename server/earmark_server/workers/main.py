"""A worker, which ends with its server: ``python -m earmark_server.workers.main DB NICE CLUSTER [warm]``."""

import os
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any

import numpy as np

import earmark
from earmark.errors import ClusterError, EarmarkError, EarmarkWarning, LimitError, cause_of
from earmark.io.watch import watched_by
from earmark.runtime.processes import end_with_parent, ignore_interrupts
from earmark_server.errors import SlowError, WorkerError
from earmark_server.uploads import Upload
from earmark_server.workers import sound
from earmark_server.workers.frames import HEADER, Job, Reply, framed, unframed


class _Worker:
    def __init__(self, db: str, cluster: str, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        self._db, self._cluster, self._inbox, self._outbox = db, cluster, inbox, outbox
        self._opened: earmark.Collection | None = None

    @property
    def _collection(self) -> earmark.Collection:
        self._opened = self._opened or earmark.Collection(self._db, cluster=self._cluster or None)
        return self._opened

    def warm_up(self) -> None:
        """Loads the kernels, so that no client waits for them."""
        noise = np.random.default_rng(0).normal(size=80_000)
        for question in "identify", "match", "versions":
            with suppress(EarmarkError):
                getattr(self._collection, question)(noise, sample_rate=8000)

    def serve(self) -> None:
        self._send(Reply("ready"))
        for job in self._messages():
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", EarmarkWarning)
                try:
                    reply = Reply("result", self._run(job))
                except ClusterError as error:
                    self._opened = None  # the next call connects anew
                    reply = Reply("error", error)
                except EarmarkError as error:
                    reply = Reply("error", error)
                except MemoryError:
                    reply = Reply("error", LimitError("the server has too little memory for this"))
                except Exception as error:
                    traceback.print_exc()
                    reply = Reply("error", WorkerError(f"{job.name} failed: {cause_of(error)}"))
            causes = dict.fromkeys(str(own.message) for own in caught if own.category is EarmarkWarning)
            self._send(reply._replace(warnings=tuple(causes)))

    def _messages(self) -> Iterator[Any]:
        """Up to the end of the input, or a None."""
        while len(header := self._inbox.read(HEADER.size)) == HEADER.size:
            if (message := unframed(self._inbox.read(*HEADER.unpack(header)))) is None:
                return
            yield message

    def _send(self, reply: Reply) -> None:
        self._outbox.write(framed(reply))
        self._outbox.flush()

    def _run(self, job: Job) -> Any:
        if job.name == "monitor":
            for detection in self._collection.monitor(self._messages(), **job.arguments):
                self._send(Reply("item", detection))
            return None
        began = time.process_time()

        def watch(name: str, seconds: float) -> None:
            if seconds > job.max_duration:
                raise LimitError(f"{name}: this server takes up to {job.max_duration:g} s of music")
            if job.quick_seconds and time.process_time() - began > job.quick_seconds:
                raise SlowError

        with ExitStack() as stack, watched_by(watch):
            arguments = {name: _opened(value, stack) for name, value in job.arguments.items()}
            if job.name == "remove":
                return self._collection.remove(*arguments["ids"])
            if job.name in sound.JOBS:
                return getattr(sound, job.name)(**arguments)
            owner = self._collection if hasattr(earmark.Collection, job.name) else earmark
            return getattr(owner, job.name)(**arguments)


def _opened(value: Any, stack: ExitStack) -> Any:
    if isinstance(value, list):
        return [_opened(item, stack) for item in value]
    return stack.enter_context(value.open()) if isinstance(value, Upload) else value


def main() -> None:
    db, niceness, cluster = sys.argv[1], int(sys.argv[2]), sys.argv[3]
    ignore_interrupts()
    end_with_parent(os.getppid())
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the replies
    worker = _Worker(db, cluster, sys.stdin.buffer, outbox)
    if sys.argv[4:] == ["warm"]:
        worker.warm_up()
    with suppress(BrokenPipeError):
        worker.serve()
    os._exit(0)


if __name__ == "__main__":
    main()
