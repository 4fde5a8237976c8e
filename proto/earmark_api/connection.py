"""A channel to a server, and its failures as earmark's errors."""

import io
import os
import re
import warnings
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import IO, Any, Self

import grpc
import numpy as np

from earmark.errors import EarmarkError, EarmarkWarning, InputError
from earmark.io.source import UNNAMED, Source, check_track
from earmark_api.convert import KNOWN_FIELD_KEY, STATUS_OF_ERROR, WARNING_KEY
from earmark_api.v1 import analysis_pb2_grpc, catalog_pb2, catalog_pb2_grpc, search_pb2_grpc

CHUNK_BYTES = 1 << 18
MAX_UINT32 = 2**32 - 1

_TLS_PREFIX = "grpcs://"


class ServerError(EarmarkError):
    """The server cannot be reached, refused the call, or failed."""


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
        self._address, self._timeout = address, timeout
        self._metadata = (("authorization", f"Bearer {token.strip()}"),) if token else ()
        self._calls: dict[str, Any] = {}
        target, options = address.removeprefix(_TLS_PREFIX), [("grpc.max_receive_message_length", -1)]
        if ca or address.startswith(_TLS_PREFIX):
            with Source(ca).open() if ca else io.BytesIO() as file:
                credentials = grpc.ssl_channel_credentials(file.read() or None)
            self._channel = grpc.secure_channel(target, credentials, options)
        else:
            self._channel = grpc.insecure_channel(target, options)
        for stub in search_pb2_grpc.SearchStub, catalog_pb2_grpc.CatalogStub, analysis_pb2_grpc.AnalysisStub:
            self._calls |= vars(stub(self._channel))

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _track_field(self, track: int | None) -> int | None:
        """The value to send. An older server would ignore it, and answer about another sound track."""
        if track is None:
            return None
        check_track(track)
        with self._errors():
            _, call = self._calls["GetInfo"].with_call(
                catalog_pb2.GetInfoRequest(), self._timeout, self._metadata
            )
        if (KNOWN_FIELD_KEY, "track") not in call.initial_metadata():
            raise ServerError(f"{self._address}: this server is too old to choose a sound track")
        return min(int(track), MAX_UINT32)

    def _call(self, name: str, request: Any, source: Source | None = None) -> Any:
        """The one response of a method. Errors and warnings about ``source`` get its name."""
        with self._errors(source):
            response, call = self._calls[name].with_call(request, self._timeout, self._metadata)
        for key, value in call.trailing_metadata() or ():
            if key == WARNING_KEY:
                name, _, cause = (text := value.decode(errors="replace")).partition(": ")
                warnings.warn(
                    f"{source.name}: {cause}" if source and name == UNNAMED else text, EarmarkWarning, 3
                )
        return response

    def _stream(self, name: str, request: Any, timed: bool = True) -> Generator[Any, None, None]:
        call = self._calls[name](request, self._timeout if timed else None, self._metadata)
        try:
            with self._errors():
                yield from call
        finally:
            call.cancel()

    @contextmanager
    def _errors(self, source: Source | None = None) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            code, details = error.code(), (error.details() or "").partition("\n")[0]
            if source and details.startswith(f"{UNNAMED}: "):
                details = source.name + details.removeprefix(UNNAMED)
            for kind, status in STATUS_OF_ERROR.items():
                if code == status:
                    raise kind(details) from None
            if code == grpc.StatusCode.UNAVAILABLE:
                cause = re.sub(r".*Failed to connect to remote host: ", "", details)
                raise ServerError(f"{self._address}: cannot reach the server ({cause})") from error
            raise ServerError(f"{self._address}: {code.name}: {details}") from error


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK_BYTES), b"")


def encoded(source: Source) -> AbstractContextManager[IO[bytes]]:
    """An array travels as a float WAV file, which loses nothing."""
    if not isinstance(source.data, np.ndarray):
        return source.open()
    import soundfile

    file = io.BytesIO()
    soundfile.write(file, *source.samples(), subtype="FLOAT", format="WAV")
    file.seek(0)
    return nullcontext(file)
