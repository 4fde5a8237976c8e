"""A channel to a server, and its failures as earmark's errors."""

import io
import os
import re
import threading
import warnings
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import IO, Any, Self

import grpc
import numpy as np

from earmark.errors import EarmarkError, EarmarkWarning, InputError, cause_of
from earmark.io.source import UNNAMED, Source, check_track
from earmark_api.convert import (
    KNOWN_FIELD_KEY,
    STATUS_OF_ERROR,
    WARNING_KEY,
    WARNING_ROOM_BYTES,
    WARNING_ROOM_KEY,
)
from earmark_api.v1 import analysis_pb2_grpc, catalog_pb2, catalog_pb2_grpc, search_pb2_grpc
from earmark_api.watchdog import Watchdog

CHUNK_BYTES = 1 << 18  # of an upload in one message; gRPC refuses messages of more than 4 MiB
MAX_UINT32 = 2**32 - 1

_TLS_PREFIX = "grpcs://"
# Pings find a connection that has died while the server lives. Servers allow one in five minutes.
_KEEPALIVE_MS = 310_000
_CALLER_STACK_LEVEL = 5  # warnings point past the client's frames, at the line that made the call
_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.max_metadata_size", 2 * WARNING_ROOM_BYTES),
    ("grpc.keepalive_time_ms", _KEEPALIVE_MS),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.use_local_subchannel_pool", 1),  # so that a second channel has a connection of its own
]


class ServerError(EarmarkError):
    """The server cannot be reached, refused the call, or failed.

    Examples
    --------
    >>> client = earmark_api.Client("localhost:50051", timeout=0)
    >>> client.info()
    Traceback (most recent call last):
    earmark_api.connection.ServerError: ...: DEADLINE_EXCEEDED: ...
    """


class Connection:
    def __init__(
        self,
        address: str,
        *,
        timeout: float | None = None,
        token: str | None = None,
        ca: str | os.PathLike[str] | None = None,
    ) -> None:
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("a token is printable ASCII text")
        self._address, self._timeout, self._token, self._ca = address, timeout, token, ca
        self._metadata = [(WARNING_ROOM_KEY, str(WARNING_ROOM_BYTES))]
        self._metadata += [("authorization", f"Bearer {token.strip()}")] if token else []
        self._calls: dict[str, Any] = {}
        target = address.removeprefix(_TLS_PREFIX)
        if ca or address.startswith(_TLS_PREFIX):
            with Source(ca).open() if ca else io.BytesIO() as file:
                credentials = grpc.ssl_channel_credentials(file.read() or None)
            open_channel = partial(grpc.secure_channel, target, credentials, _OPTIONS)
        else:
            open_channel = partial(grpc.insecure_channel, target, _OPTIONS)
        self._channel = open_channel()
        self._watchdog = Watchdog(self._channel, open_channel)
        for stub in search_pb2_grpc.SearchStub, catalog_pb2_grpc.CatalogStub, analysis_pb2_grpc.AnalysisStub:
            self._calls |= vars(stub(self._channel))

    def close(self) -> None:
        """Close the connection. A ``with`` block does this at its end.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.close()
        """
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker process that is sent a client makes a connection of its own."""
        return partial(type(self), timeout=self._timeout, token=self._token, ca=self._ca), (self._address,)

    def _track_field(self, track: int | None) -> int | None:
        """The value to send. An older server would ignore it, and answer about another sound track."""
        if track is None:
            return None
        check_track(track)
        self._require_field("track", "to choose a sound track")
        return min(int(track), MAX_UINT32)

    def _require_field(self, name: str, purpose: str) -> None:
        """Refuse a server that would ignore this field."""
        with self._started(
            self._calls["GetInfo"].future, catalog_pb2.GetInfoRequest(), self._timeout
        ) as call:
            call.result()
        if (KNOWN_FIELD_KEY, name) not in call.initial_metadata():
            raise ServerError(f"{self._address}: this server is too old {purpose}")

    def _call(self, name: str, request: Any, source: Source | None = None) -> Any:
        """The one response of a method. Errors and warnings about ``source`` get its name."""
        with self._started(self._calls[name].future, request, self._timeout, source) as call:
            return call.result()

    def _stream(self, name: str, request: Any, timed: bool = True) -> Generator[Any, None, None]:
        with self._started(self._calls[name], request, self._timeout if timed else None) as call:
            yield from call

    @contextmanager
    def _started(
        self, method: Any, request: Any, timeout: float | None, source: Source | None = None
    ) -> Iterator[Any]:
        """A running call, whose failures become earmark's errors. It ends with the block."""
        call = _AbortableCall(method, request, timeout, self._metadata)
        try:
            with self._watchdog.watching(lambda cause: call.abort(ServerError(f"{self._address}: {cause}"))):
                yield call.rpc
        except (grpc.RpcError, grpc.FutureCancelledError) as error:
            if call.failure:
                raise call.failure from None
            _pass_on_warnings(call.rpc, source)
            raise self._error(call.rpc, source) from error
        finally:
            call.rpc.cancel()
        _pass_on_warnings(call.rpc, source)

    def _error(self, rpc: Any, source: Source | None) -> EarmarkError:
        code, details = rpc.code(), _named((rpc.details() or "").partition("\n")[0], source)
        for kind, status in STATUS_OF_ERROR.items():
            if code == status:
                return kind(details)
        if code == grpc.StatusCode.UNAVAILABLE:
            cause = re.sub(r".*Failed to connect to remote host: ", "", details)
            return ServerError(f"{self._address}: cannot reach the server ({cause})")
        return ServerError(f"{self._address}: {code.name}: {details}")


class _AbortableCall:
    """A call that another thread can end with a reason."""

    def __init__(self, method: Any, request: Any, timeout: float | None, metadata: Any) -> None:
        self.failure: Exception | None = None
        self._begun = threading.Event()
        try:
            self.rpc = method(
                self._sent(request) if isinstance(request, Iterator) else request, timeout, metadata
            )
        finally:
            self._begun.set()

    def _sent(self, requests: Iterator[Any]) -> Iterator[Any]:
        """An upload that fails is cancelled, not ended: the server must not take a part for the whole."""
        try:
            yield from requests
        except Exception as error:  # on gRPC's thread, which would only log it
            self._begun.wait()
            self.abort(error)

    def abort(self, failure: Exception) -> None:
        self.failure = failure
        self.rpc.cancel()


def _named(text: str, source: Source | None) -> str:
    """The server does not know the name of a query."""
    return source.name + text.removeprefix(UNNAMED) if source and text.startswith(f"{UNNAMED}: ") else text


def _pass_on_warnings(rpc: Any, source: Source | None) -> None:
    for key, value in rpc.trailing_metadata() or ():
        if key == WARNING_KEY:
            warnings.warn(_named(value.decode(errors="replace"), source), EarmarkWarning, _CALLER_STACK_LEVEL)


def chunks_of(file: IO[bytes], source: Source) -> Iterator[bytes]:
    try:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk
    except OSError as error:
        raise source.error(cause_of(error)) from error


def encoded(source: Source) -> AbstractContextManager[IO[bytes]]:
    """An array travels as a float WAV file, which loses nothing."""
    if not isinstance(source.data, np.ndarray):
        return source.open()
    import soundfile

    file = io.BytesIO()
    soundfile.write(file, *source.samples(), subtype="FLOAT", format="WAV")
    file.seek(0)
    return nullcontext(file)
