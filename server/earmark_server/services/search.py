"""The service earmark.v1.Search."""

from collections.abc import AsyncIterator
from typing import Any

from earmark import Detection, InputError
from earmark.paths import as_utf8
from earmark_api.convert import from_backend, from_conditions, given_fields, to_message
from earmark_api.v1 import search_pb2 as pb
from earmark_server.operations import MONITOR_PATIENCE
from earmark_server.services.calls import Call, Service, rpc


class SearchService(Service):
    @rpc()
    async def Identify(self, _: Any, call: Call) -> pb.IdentifyResponse:
        return to_message(await _ask("identify", call, await call.first(), {}), pb.IdentifyResponse)

    @rpc()
    async def Monitor(self, _: Any, call: Call) -> None:
        first = await call.first(MONITOR_PATIENCE)
        given = given_fields(
            first.options, "sample_rate", "channels", "encoding", "max_gap", "updates", "track"
        )
        arguments = {"updates": True, "where": from_conditions(first.options.where)} | given

        async def chunks() -> AsyncIterator[bytes]:
            yield first.data
            async for request in call.requests(MONITOR_PATIENCE):
                yield request.data

        async def emit(detection: Detection) -> None:
            await call.context.write(to_message(detection, pb.Detection))

        async def warn(warning: str) -> None:
            if first.options.warnings:
                await call.context.write(pb.Detection(warning=as_utf8(warning)))
            else:
                call.warnings.append(warning)

        await self.operations.monitor(chunks(), arguments, emit, warn)

    @rpc()
    async def Match(self, _: Any, call: Call) -> pb.MatchResponse:
        first = await call.first()
        own = {"method": first.method or "shingles", "backend": from_backend(first.backend)}
        answer = await _ask("match", call, first, own | {"transpose": first.transpose})
        return to_message(answer, pb.MatchResponse)

    @rpc()
    async def Versions(self, _: Any, call: Call) -> pb.VersionsResponse:
        first = await call.first()
        own = {"method": first.method or "alignment", "backend": from_backend(first.backend)}
        return to_message(await _ask("versions", call, first, own), pb.VersionsResponse)


async def _ask(question: str, call: Call, first: Any, arguments: dict[str, Any]) -> Any:
    options = first.options
    arguments |= given_fields(options, "top", "duration", "track")
    arguments |= {"start": options.start, "where": from_conditions(options.where)}
    call.operations.admit(question, arguments)
    query = await call.upload(first)
    if options.id:
        if call.intake.size:
            raise InputError("give either data or an id, not both")
        query = await call.look_up("recording", options.id)
    return await call.run(question, arguments | {"query": query})
