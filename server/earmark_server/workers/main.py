"""A worker, which ends with its server: ``python -m earmark_server.workers.main DB NICE CLUSTER``."""

import os
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any

import numpy as np

import earmark
from earmark.errors import ClusterError, EarmarkError, EarmarkWarning, LimitError, cause_of, is_out_of_memory
from earmark.io.watch import watched_by
from earmark.runtime.processes import end_with_parent, ignore_interrupts
from earmark_server.errors import OUT_OF_MEMORY, SlowError, WorkerError
from earmark_server.uploads import Upload
from earmark_server.workers.messages import LENGTH_HEADER, Assignment, Reply, deserialise, serialise
from earmark_server.workers.tasks import LaneName, Task

_WARM_UP_RATE = 8000  # Hz
_WARM_UP_SECONDS = 10


class _WorkerProcess:
    def __init__(self, db: str, cluster: str, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        self._db, self._cluster, self._inbox, self._outbox = db, cluster, inbox, outbox
        self._opened: earmark.Collection | None = None
        self._sending = threading.Lock()

    @property
    def _collection(self) -> earmark.Collection:
        self._opened = self._opened or earmark.Collection(self._db, cluster=self._cluster or None)
        return self._opened

    def serve(self) -> None:
        self._warm_up(next(self._messages(), ()))
        warnings.simplefilter("always", EarmarkWarning)
        warnings.showwarning = self._pass_on
        self._send(Reply("ready"))
        for assignment in self._messages():
            try:
                self._send(Reply("result", self._run(assignment)))
            except Exception as error:
                self._send(Reply("error", self._refusal(assignment.task, error)))

    def _warm_up(self, searches: Iterable[Callable[..., object]]) -> None:
        """Loads the kernels, so that no client waits for them."""
        noise = np.random.default_rng(0).normal(size=_WARM_UP_SECONDS * _WARM_UP_RATE)
        for search in searches:
            with suppress(EarmarkError):
                search(self._collection, noise, sample_rate=_WARM_UP_RATE)

    def _pass_on(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        """At once, since a monitored stream may never end."""
        if issubclass(category, EarmarkWarning):
            self._send(Reply("warning", str(message)))

    def _refusal(self, task: Task[Any], error: Exception) -> EarmarkError:
        if isinstance(error, ClusterError):
            self._opened = None  # the next call connects anew
        if is_out_of_memory(error):
            return LimitError(OUT_OF_MEMORY)
        if isinstance(error, EarmarkError):
            return error
        traceback.print_exception(error)
        return WorkerError(f"{task.function.__name__} failed: {cause_of(error)}")

    def _messages(self) -> Iterator[Any]:
        """Up to the end of the input, or a None."""
        while len(header := self._inbox.read(LENGTH_HEADER.size)) == LENGTH_HEADER.size:
            if (message := deserialise(self._inbox.read(*LENGTH_HEADER.unpack(header)))) is None:
                return
            yield message

    def _send(self, reply: Reply) -> None:
        with self._sending:  # a warning may come from any thread
            self._outbox.write(serialise(reply))
            self._outbox.flush()

    def _run(self, assignment: Assignment) -> Any:
        task, began = assignment.task, time.process_time()
        if task.lane is LaneName.STREAMS:
            for item in task.function(self._collection, self._messages(), **task.keywords):
                self._send(Reply("item", item))
            return None

        def check_limits(name: str, audio_seconds: float) -> None:
            if audio_seconds > (limit := assignment.max_audio_seconds):
                raise LimitError(f"{name}: this server takes up to {limit:g} s of music")
            if time.process_time() - began > assignment.max_cpu_seconds:
                raise SlowError

        with ExitStack() as stack, watched_by(check_limits):
            positional = [_opened(value, stack) for value in task.positional]
            keywords = {name: _opened(value, stack) for name, value in task.keywords.items()}
            if task.on_collection:
                return task.function(self._collection, *positional, **keywords)
            return task.function(*positional, **keywords)


def _opened(value: Any, stack: ExitStack) -> Any:
    """An argument, with open files in place of its uploads."""
    if isinstance(value, list):
        return [_opened(item, stack) for item in value]
    return stack.enter_context(value.open()) if isinstance(value, Upload) else value


def main() -> None:
    db, niceness, cluster = sys.argv[1:]
    ignore_interrupts()
    end_with_parent(os.getppid())
    if int(niceness) and hasattr(os, "nice"):
        os.nice(int(niceness))
    outbox = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints must not get among the replies
    worker = _WorkerProcess(db, cluster, sys.stdin.buffer, outbox)
    try:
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
