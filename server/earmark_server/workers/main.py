"""A worker, which ends with its server: ``python -m earmark_server.workers.main DB NICE CLUSTER [warm]``."""

import os
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any

import numpy as np

import earmark
from earmark.errors import ClusterError, EarmarkError, EarmarkWarning, LimitError, cause_of, is_out_of_memory
from earmark.io.watch import watched_by
from earmark.runtime.processes import end_with_parent, ignore_interrupts
from earmark_server.errors import OUT_OF_MEMORY, SlowError, WorkerError
from earmark_server.uploads import Upload
from earmark_server.workers import sound
from earmark_server.workers.frames import HEADER, Job, Reply, framed, unframed


class _Worker:
    def __init__(self, db: str, cluster: str, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        self._db, self._cluster, self._inbox, self._outbox = db, cluster, inbox, outbox
        self._opened: earmark.Collection | None = None
        self._sending = threading.Lock()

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
        warnings.simplefilter("always", EarmarkWarning)
        warnings.showwarning = self._pass_on
        self._send(Reply("ready"))
        for job in self._messages():
            try:
                self._send(Reply("result", self._run(job)))
            except Exception as error:
                self._send(Reply("error", self._refusal(job, error)))

    def _pass_on(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        """At once, since a monitored stream may never end."""
        if issubclass(category, EarmarkWarning):
            self._send(Reply("warning", str(message)))

    def _refusal(self, job: Job, error: Exception) -> EarmarkError:
        if isinstance(error, ClusterError):
            self._opened = None  # the next call connects anew
        if is_out_of_memory(error):
            return LimitError(OUT_OF_MEMORY)
        if isinstance(error, EarmarkError):
            return error
        traceback.print_exception(error)
        return WorkerError(f"{job.name} failed: {cause_of(error)}")

    def _messages(self) -> Iterator[Any]:
        """Up to the end of the input, or a None."""
        while len(header := self._inbox.read(HEADER.size)) == HEADER.size:
            if (message := unframed(self._inbox.read(*HEADER.unpack(header)))) is None:
                return
            yield message

    def _send(self, reply: Reply) -> None:
        with self._sending:  # a warning may come from any thread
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
    try:
        if sys.argv[4:] == ["warm"]:
            worker.warm_up()
        worker.serve()
    except BrokenPipeError:
        pass
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        print("earmark: a worker ran out of memory", file=sys.stderr, flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
