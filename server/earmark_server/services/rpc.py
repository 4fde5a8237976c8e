"""What every gRPC call goes through: its token, its errors as status codes, and its line in the log."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar, cast

import grpc
from google.protobuf.message import Message

from earmark import Collection
from earmark.errors import ClusterError, EarmarkError, InputError, cause_of
from earmark.paths import as_utf8
from earmark.results import Where
from earmark.store.database import Cancellation
from earmark_api.convert import STATUS_OF_ERROR
from earmark_server.access import Access
from earmark_server.errors import OUT_OF_MEMORY, ForbiddenError, OverdueError, UnauthenticatedError
from earmark_server.operations import Operations
from earmark_server.services.warnings import Warnings
from earmark_server.telemetry import LOG, Telemetry
from earmark_server.uploads import CallUploads, Upload, unless_stalled
from earmark_server.workers.tasks import Task

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_STATUS = STATUS_OF_ERROR | {
    UnauthenticatedError: grpc.StatusCode.UNAUTHENTICATED,
    ForbiddenError: grpc.StatusCode.PERMISSION_DENIED,
    ClusterError: grpc.StatusCode.ABORTED,
    OverdueError: grpc.StatusCode.DEADLINE_EXCEEDED,
}
_MAX_ERROR_CHARACTERS = 400  # clients refuse metadata of more than 8 KiB
_DEADLINE_SLACK_SECONDS = 0.05  # the client's clock runs out a little earlier than ours
_LONG_FILTER_VALUES = 1000
# Long filters wait for each other, so that they cannot take all the threads of the other look-ups.
_LONG_FILTER_THREADS = ThreadPoolExecutor(2, "earmark-filters")


class Call:
    """One running RPC. ``request`` is its message, unless it takes a stream of them."""

    check_write: Callable[[], None]  # refuses a caller who may not write; it is set once the token is known

    def __init__(self, operations: Operations, request: Any, context: Any, uploads: CallUploads) -> None:
        self.operations, self.request, self.context, self.uploads = operations, request, context, uploads
        self.warnings = Warnings(dict(context.invocation_metadata()))

    async def first_request(self, patience: int = 1) -> Any:
        if (request := await anext(self.requests(patience), None)) is None:
            raise InputError("the call has no requests")
        return request

    async def requests(self, patience: int = 1) -> AsyncIterator[Any]:
        """Those not read yet. Each may take ``patience`` times the server's ``stall_seconds`` to come."""
        seconds = patience * self.operations.limits.stall_seconds
        while (request := await unless_stalled(self.context.read(), seconds)) is not grpc.aio.EOF:
            yield request

    async def upload(self, first: Any) -> Upload:
        """The one file whose bytes the requests carry."""
        upload = self.uploads.begin()
        self.uploads.write(first.data)
        async for request in self.requests():
            self.uploads.write(request.data)
        return upload

    async def run(self, task: Task[_Result]) -> _Result:
        return await self.operations.run(task, self.warnings.append)

    async def look_up(
        self,
        method: Callable[Concatenate[Collection, _Arguments], _Result],
        /,
        *arguments: _Arguments.args,
        **options: _Arguments.kwargs,
    ) -> _Result:
        """Ask the catalogue, which needs no worker. Cancelling this stops the query."""
        where = cast(Where, options.get("where") or {})
        threads = _LONG_FILTER_THREADS if sum(map(len, where.values())) > _LONG_FILTER_VALUES else None
        work, cancellation = (
            partial(method, self.operations.collection, *arguments, **options),
            Cancellation(),
        )
        try:
            return await asyncio.get_running_loop().run_in_executor(threads, cancellation.run, work)
        except asyncio.CancelledError:
            cancellation.cancel()
            raise


class Handler(NamedTuple):
    """``respond`` returns the response, or None once it has written a stream of them."""

    respond: Callable[[Call], Awaitable[Message | None]]
    writes: bool = False


class Dispatcher:
    """Checks, runs and logs the calls of one server."""

    def __init__(self, operations: Operations, access: Access, telemetry: Telemetry) -> None:
        self._operations, self._access, self._telemetry = operations, access, telemetry

    def servicer(self, handlers: Mapping[str, Handler]) -> object:
        """The object that gRPC's generated code takes. That fails if one of its RPCs has no handler."""
        return SimpleNamespace(
            **{rpc: partial(self._serve, rpc, handler) for rpc, handler in handlers.items()}
        )

    async def _serve(self, rpc: str, handler: Handler, request: Any, context: Any) -> Any:
        began, code, error, user = time.perf_counter(), grpc.StatusCode.OK, "", ""
        peer, deadline = context.peer(), time.monotonic() + (context.time_remaining() or math.inf)
        with self._operations.spool.for_call() as uploads:
            call = Call(self._operations, request, context, uploads)
            try:
                grant = self._access.authenticate(
                    dict(context.invocation_metadata()).get("authorization", "")
                )
                user, call.check_write = grant.name, partial(self._access.check_write, grant)
                if handler.writes:
                    call.check_write()
                response = await handler.respond(call)
                context.set_trailing_metadata(call.warnings.metadata())
                return response
            except asyncio.CancelledError:
                is_late = time.monotonic() > deadline - _DEADLINE_SLACK_SECONDS
                code = grpc.StatusCode.DEADLINE_EXCEEDED if is_late else grpc.StatusCode.CANCELLED
                raise
            except Exception as failure:
                code, error = _status_of(rpc, failure)
            finally:
                seconds = time.perf_counter() - began
                self._telemetry.record(rpc, code.name, seconds, uploads.size, peer, user, error)
        return await context.abort(code, _shortened(error), call.warnings.metadata())


def _status_of(rpc: str, failure: Exception) -> tuple[grpc.StatusCode, str]:
    """The code and the text for the client. A failure that nobody foresaw is logged with its traceback."""
    if isinstance(failure, EarmarkError):
        return _STATUS.get(type(failure), grpc.StatusCode.INTERNAL), str(failure)
    if isinstance(failure, grpc.aio.BaseError):  # the client went away while it was being written to
        return grpc.StatusCode.CANCELLED, ""
    if isinstance(failure, MemoryError):
        return grpc.StatusCode.RESOURCE_EXHAUSTED, OUT_OF_MEMORY
    LOG.error("%s failed", rpc, exc_info=failure)
    return grpc.StatusCode.INTERNAL, cause_of(failure)


def _shortened(error: str) -> str:
    """The middle is left out, since the name of the input comes first and the cause last."""
    half = _MAX_ERROR_CHARACTERS // 2
    return as_utf8(error if len(error) <= _MAX_ERROR_CHARACTERS else f"{error[:half]}...{error[-half:]}")
