"""A channel to a server, and its failures as earmark's errors."""

import io
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import IO, Self

import grpc
import numpy as np

from earmark.errors import EarmarkError
from earmark.io.source import UNNAMED, Source
from earmark_api.convert import STATUS_OF_ERROR

CHUNK_BYTES = 1 << 18


class ServerError(EarmarkError):
    """The server cannot be reached, refused the call, or failed."""


class Connection:
    def __init__(self, address: str, *, timeout: float | None = None) -> None:
        self._address, self._timeout = address, timeout
        self._channel = grpc.insecure_channel(address, [("grpc.max_receive_message_length", -1)])

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _errors(self, source: Source | None = None) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            code, details = error.code(), (error.details() or "").partition("\n")[0]
            if source and details.startswith(f"{UNNAMED}: "):
                raise source.error(details.removeprefix(f"{UNNAMED}: ")) from None
            for kind, status in STATUS_OF_ERROR.items():
                if code == status:
                    raise kind(details) from None
            if code == grpc.StatusCode.UNAVAILABLE:
                raise ServerError(f"{self._address}: cannot reach the server ({details})") from error
            raise ServerError(f"{self._address}: {code.name}: {details}") from error


def encoded(source: Source) -> AbstractContextManager[IO[bytes]]:
    """An array travels as a float WAV file, which loses nothing."""
    if not isinstance(source.data, np.ndarray):
        return source.open()
    import soundfile

    file = io.BytesIO()
    soundfile.write(file, *source.samples(), subtype="FLOAT", format="WAV")
    file.seek(0)
    return nullcontext(file)
