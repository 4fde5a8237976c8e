"""Errors as gRPC status codes."""

from collections.abc import Iterator
from contextlib import contextmanager

import grpc

from earmark.errors import EarmarkError
from earmark_api.convert import STATUS_OF_ERROR, as_utf8


@contextmanager
def errors_as_status(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except EarmarkError as error:
        code = next(
            (c for kind, c in STATUS_OF_ERROR.items() if isinstance(error, kind)), grpc.StatusCode.INTERNAL
        )
        context.abort(code, as_utf8(str(error)))
