"""The service earmark.v1.Search: a handler for each kind of search, and Monitor."""

from collections.abc import AsyncIterator
from functools import partial
from typing import Any

from google.protobuf.message import Message

from earmark import Collection, Detection, InputError
from earmark.paths import as_utf8
from earmark_api.convert import from_backend, from_conditions, given_fields, other_fields, to_message
from earmark_api.kinds import SEARCH_KINDS, SearchKind
from earmark_api.v1 import search_pb2
from earmark_server.limits import STREAM_PATIENCE
from earmark_server.services.rpc import Call, Handler


def handlers() -> dict[str, Handler]:
    return {kind.rpc: Handler(partial(_search, kind)) for kind in SEARCH_KINDS} | {
        "Monitor": Handler(_monitor)
    }


async def _search(kind: SearchKind[Any], call: Call) -> Message:
    first = await call.first_request()
    options = other_fields(first, "data", "options") | other_fields(first.options, "id")
    options["where"] = from_conditions(first.options.where)
    if "backend" in options:
        options["backend"] = from_backend(options["backend"])
    call.operations.admit_search(options)
    query: object = await call.upload(first)
    if first.options.id:
        if call.uploads.size:
            raise InputError("give either data or an id, not both")
        query = await call.look_up(Collection.recording, first.options.id)
    answer = await call.operations.search(kind, query, options, call.warnings.append)
    return to_message(answer, kind.response)


async def _monitor(call: Call) -> None:
    first = await call.first_request(STREAM_PATIENCE)
    if first.options.store:
        call.check_write()
    options = {"updates": True, "where": from_conditions(first.options.where), "store": first.options.store}
    options |= given_fields(
        first.options,
        "sample_rate",
        "channels",
        "encoding",
        "max_gap",
        "updates",
        "track",
        "false_alarm_rate",
        "station",
        "started",
        "timezone",
        "name",
        "name_pattern",
    )

    async def chunks() -> AsyncIterator[bytes]:
        yield first.data
        async for request in call.requests(STREAM_PATIENCE):
            yield request.data

    async def emit(detection: Detection) -> None:
        await call.context.write(to_message(detection, search_pb2.Detection))

    async def warn(warning: str) -> None:
        if first.options.warnings:
            await call.context.write(search_pb2.Detection(warning=as_utf8(warning)))
        else:
            call.warnings.append(warning)

    await call.operations.monitor(chunks(), options, emit, warn)
