"""What every gRPC call goes through: its token, its errors as status codes, and its line in the log."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any

import grpc

from earmark.errors import ClusterError, EarmarkError, InputError, cause_of
from earmark.paths import as_utf8
from earmark.store.database import Cancellation
from earmark_api.convert import STATUS_OF_ERROR
from earmark_server.access import Access
from earmark_server.errors import OUT_OF_MEMORY, ForbiddenError, OverdueError, UnauthenticatedError
from earmark_server.operations import Operations
from earmark_server.services.warnings import Warnings
from earmark_server.telemetry import LOG, Telemetry
from earmark_server.uploads import Intake, unless_stalled

_STATUS = STATUS_OF_ERROR | {
    UnauthenticatedError: grpc.StatusCode.UNAUTHENTICATED,
    ForbiddenError: grpc.StatusCode.PERMISSION_DENIED,
    ClusterError: grpc.StatusCode.ABORTED,
    OverdueError: grpc.StatusCode.DEADLINE_EXCEEDED,
}
_MAX_TEXT = 400  # clients refuse metadata of more than 8 KiB
_LONG_FILTER_VALUES = 1000
# Long filters wait for each other, so that they cannot take all the threads of the other look-ups.
_LONG_FILTER_THREADS = ThreadPoolExecutor(2, "earmark-filters")


@dataclass(frozen=True)
class Service:
    operations: Operations
    access: Access
    telemetry: Telemetry


class Call:
    def __init__(self, operations: Operations, context: Any, intake: Intake) -> None:
        self.operations, self.context, self.intake = operations, context, intake
        self.warnings = Warnings(dict(context.invocation_metadata()))

    async def first(self, patience: int = 1) -> Any:
        if (request := await anext(self.requests(patience), None)) is None:
            raise InputError("the call has no requests")
        return request

    async def requests(self, patience: int = 1) -> AsyncIterator[Any]:
        seconds = patience * self.operations.limits.stall_seconds
        while (request := await unless_stalled(self.context.read(), seconds)) is not grpc.aio.EOF:
            yield request

    async def upload(self, first: Any) -> Any:
        """The one file whose bytes the requests carry."""
        upload = self.intake.begin()
        self.intake.write(first.data)
        async for request in self.requests():
            self.intake.write(request.data)
        return upload

    async def run(self, name: str, arguments: dict[str, Any]) -> Any:
        return await self.operations.run(name, arguments, self.warnings.append)

    async def look_up(self, name: str, *arguments: Any, **options: Any) -> Any:
        """In the catalogue, which needs no worker. Cancelling this stops the query."""
        method, cancellation = getattr(self.operations.collection, name), Cancellation()
        values = sum(map(len, (options.get("where") or {}).values()))
        threads = _LONG_FILTER_THREADS if values > _LONG_FILTER_VALUES else None
        try:
            work = partial(method, *arguments, **options)
            return await asyncio.get_running_loop().run_in_executor(threads, cancellation.run, work)
        except asyncio.CancelledError:
            cancellation.cancel()
            raise


_Method = Callable[[Any, Any, Call], Awaitable[Any]]


def rpc(*, writes: bool = False) -> Callable[[_Method], Any]:
    """Makes a gRPC handler of a service's method that takes a request and a ``Call``."""

    def decorate(method: _Method) -> Any:
        @wraps(method)
        async def handler(service: Service, request: Any, context: Any) -> Any:
            began, code, error, user = time.perf_counter(), grpc.StatusCode.OK, "", ""
            peer, deadline = context.peer(), time.monotonic() + (context.time_remaining() or float("inf"))
            with service.operations.spool.for_call() as intake:
                call = Call(service.operations, context, intake)
                try:
                    headers = dict(context.invocation_metadata())
                    grant = service.access.identify(headers.get("authorization", ""))
                    user = grant.name
                    if writes:
                        service.access.check_write(grant)
                    response = await method(service, request, call)
                    context.set_trailing_metadata(call.warnings.metadata())
                    return response
                except asyncio.CancelledError:
                    late = time.monotonic() > deadline - 0.05  # the client's clock runs out a little earlier
                    code = grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED
                    raise
                except EarmarkError as refusal:
                    code, error = _STATUS.get(type(refusal), grpc.StatusCode.INTERNAL), str(refusal)
                except grpc.aio.BaseError:  # the client went away while it was being written to
                    code = grpc.StatusCode.CANCELLED
                except MemoryError:
                    code, error = grpc.StatusCode.RESOURCE_EXHAUSTED, OUT_OF_MEMORY
                except Exception as failure:
                    LOG.exception("%s failed", method.__name__)
                    code, error = grpc.StatusCode.INTERNAL, cause_of(failure)
                finally:
                    seconds = time.perf_counter() - began
                    service.telemetry.record(
                        method.__name__, code.name, seconds, intake.size, peer, user, error
                    )
            return await context.abort(code, _short(error), call.warnings.metadata())

        return handler

    return decorate


def _short(text: str) -> str:
    """The cause stands at the end."""
    return as_utf8(
        text if len(text) <= _MAX_TEXT else f"{text[: _MAX_TEXT // 2]}...{text[-_MAX_TEXT // 2 :]}"
    )
