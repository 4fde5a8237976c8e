"""The service earmark.v1.Catalog."""

import os
from typing import Any

from earmark_api.convert import KNOWN_FIELD_KEY, from_conditions, given_fields, to_message
from earmark_api.v1 import catalog_pb2 as pb
from earmark_api.v1.common_pb2 import Recording
from earmark_server.services.calls import Call, Service, rpc

MAX_PAGE_SIZE = 1000


class CatalogService(Service):
    @rpc()
    async def ListRecordings(
        self, request: pb.ListRecordingsRequest, call: Call
    ) -> pb.ListRecordingsResponse:
        size = min(request.page_size or MAX_PAGE_SIZE, MAX_PAGE_SIZE)
        where, after = from_conditions(request.where), os.fsdecode(request.page_token)
        found = await call.look_up("recordings", where=where, after=after, limit=size + 1)
        return pb.ListRecordingsResponse(
            recordings=[to_message(recording, Recording) for recording in found[:size]],
            next_page_token=os.fsencode(found[size - 1].path) if len(found) > size else b"",
        )

    @rpc()
    async def GetRecording(self, request: pb.GetRecordingRequest, call: Call) -> Recording:
        return to_message(await call.look_up("recording", request.id), Recording)

    @rpc()
    async def GetInfo(self, _: pb.GetInfoRequest, call: Call) -> pb.CollectionInfo:
        await call.context.send_initial_metadata([(KNOWN_FIELD_KEY, "track")])
        return to_message(await call.look_up("info"), pb.CollectionInfo)

    @rpc()
    async def FindDuplicates(self, request: pb.FindDuplicatesRequest, call: Call) -> None:
        for group in await call.run("duplicates", {"where": from_conditions(request.where)}):
            await call.context.write(to_message(group, pb.DuplicateGroup))

    @rpc()
    async def FindWorks(self, request: pb.FindWorksRequest, call: Call) -> None:
        arguments = given_fields(request, "threshold") | {"where": from_conditions(request.where)}
        for work in await call.run("works", arguments):
            await call.context.write(to_message(work, pb.Work))

    @rpc(writes=True)
    async def AddRecording(self, _: Any, call: Call) -> Recording:
        first = await call.first()
        arguments = {"name": first.name or "audio", "metadata": dict(first.metadata)}
        arguments |= given_fields(first, "track")
        self.operations.admit("add", arguments)
        upload = await call.upload(first)
        # gRPC ends the requests of a call that broke off just as those of a whole one, and cancels it only
        # a moment later. Sending tells them apart: it fails unless the call is still alive.
        await call.context.send_initial_metadata(())
        return to_message(await call.run("add", arguments | {"file": upload}), Recording)

    @rpc(writes=True)
    async def UpdateRecording(self, request: pb.UpdateRecordingRequest, call: Call) -> Recording:
        arguments = {"id_or_path": request.id, "metadata": dict(request.metadata)}
        return to_message(await call.run("update", arguments), Recording)

    @rpc(writes=True)
    async def RemoveRecordings(
        self, request: pb.RemoveRecordingsRequest, call: Call
    ) -> pb.RemoveRecordingsResponse:
        # Each is looked up, so that a path names one recording and never a folder.
        ids = [(await call.look_up("recording", name)).id for name in request.ids]
        removed = await call.run("remove", {"ids": ids})
        return pb.RemoveRecordingsResponse(removed=[to_message(own, Recording) for own in removed])
