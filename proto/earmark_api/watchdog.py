"""Ends the calls to a server that has frozen, and leaves alone those that only take long.

gRPC's own pings cannot do this. A server with gRPC's defaults, as the first release is, hangs up on a client
that pings more often than every five minutes; and gRPC answers pings even when the program behind it hangs.
So while calls are open, the server's health service is asked for a sign of life.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import grpc

_PAUSE_SECONDS = 5.0  # between checks
_CHECK_SECONDS = 12.5  # for an answer; after 20 s, gRPC would itself give up connecting
_HEALTH_CHECK = "/grpc.health.v1.Health/Check"


class Watchdog:
    """Its thread runs only while calls are open on ``channel``. ``open_channel`` makes another connection."""

    def __init__(self, channel: grpc.Channel, open_channel: Callable[[], grpc.Channel]) -> None:
        self._channel, self._open_channel = channel, open_channel
        self._lock, self._running = threading.Lock(), False
        self._calls: set[Callable[[str], None]] = set()

    @contextmanager
    def watching(self, give_up: Callable[[str], None]) -> Iterator[None]:
        """Around a call. If the server freezes, ``give_up`` gets the cause, on another thread."""
        with self._lock:
            self._calls.add(give_up)
            if not self._running:
                threading.Thread(target=self._watch, name="earmark-watchdog", daemon=True).start()
                self._running = True
        try:
            yield
        finally:
            with self._lock:
                self._calls.discard(give_up)

    def _watch(self) -> None:
        while True:
            time.sleep(_PAUSE_SECONDS)
            with self._lock:
                if not (calls := set(self._calls)):
                    self._running = False
                    return
            if self._is_frozen():
                for give_up in calls:
                    give_up(f"the server has not answered for {2 * _CHECK_SECONDS:g} s")

    def _is_frozen(self) -> bool:
        if not _is_silent(self._channel):
            return False
        with self._open_channel() as second:  # the first check may only have queued behind a slow upload
            return _is_silent(second)


def _is_silent(channel: grpc.Channel) -> bool:
    """A refusal is an answer: a server that is shutting down refuses, and still finishes its calls."""
    try:
        check: grpc.UnaryUnaryMultiCallable[bytes, bytes] = channel.unary_unary(_HEALTH_CHECK)
        check(b"", timeout=_CHECK_SECONDS)
    except grpc.RpcError as error:
        return error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
    except ValueError:  # the client has been closed
        pass
    return False
