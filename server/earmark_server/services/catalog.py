"""The service earmark.v1.Catalog."""

import os
from typing import cast

from earmark import Airplay, Collection
from earmark.io.source import Input
from earmark_api.convert import KNOWN_FIELD_KEY, NEWER_FIELDS, from_conditions, given_fields, to_message
from earmark_api.v1 import catalog_pb2, common_pb2
from earmark_server.services.rpc import Call, Handler
from earmark_server.workers.tasks import LaneName, collection_task

MAX_PAGE_SIZE = 1000  # recordings
_AIRPLAY_PART_SIZE = 200  # items, so that a message stays far below 4 MiB


def handlers() -> dict[str, Handler]:
    return {
        "ListRecordings": Handler(_list_recordings),
        "GetRecording": Handler(_get_recording),
        "GetInfo": Handler(_get_info),
        "FindDuplicates": Handler(_find_duplicates),
        "FindWorks": Handler(_find_works),
        "GetAirplay": Handler(_get_airplay),
        "AddRecording": Handler(_add_recording, writes=True),
        "UpdateRecording": Handler(_update_recording, writes=True),
        "RemoveRecordings": Handler(_remove_recordings, writes=True),
        "ForgetAirplay": Handler(_forget_airplay, writes=True),
    }


async def _list_recordings(call: Call) -> catalog_pb2.ListRecordingsResponse:
    request: catalog_pb2.ListRecordingsRequest = call.request
    size = min(request.page_size or MAX_PAGE_SIZE, MAX_PAGE_SIZE)
    where, after = from_conditions(request.where), os.fsdecode(request.page_token)
    # One more than the page holds shows whether another page follows.
    found = await call.look_up(Collection.recordings, where=where, after=after, limit=size + 1)
    return catalog_pb2.ListRecordingsResponse(
        recordings=[to_message(recording, common_pb2.Recording) for recording in found[:size]],
        next_page_token=os.fsencode(found[size - 1].path) if len(found) > size else b"",
    )


async def _get_recording(call: Call) -> common_pb2.Recording:
    request: catalog_pb2.GetRecordingRequest = call.request
    return to_message(await call.look_up(Collection.recording, request.id), common_pb2.Recording)


async def _get_info(call: Call) -> catalog_pb2.CollectionInfo:
    await call.context.send_initial_metadata([(KNOWN_FIELD_KEY, name) for name in NEWER_FIELDS])
    return to_message(await call.look_up(Collection.info), catalog_pb2.CollectionInfo)


async def _find_duplicates(call: Call) -> None:
    request: catalog_pb2.FindDuplicatesRequest = call.request
    task = collection_task(LaneName.ANALYSES, Collection.duplicates, where=from_conditions(request.where))
    for group in await call.run(task):
        await call.context.write(to_message(group, catalog_pb2.DuplicateGroup))


async def _find_works(call: Call) -> None:
    request: catalog_pb2.FindWorksRequest = call.request
    where, options = from_conditions(request.where), given_fields(request, "threshold")
    for work in await call.run(collection_task(LaneName.ANALYSES, Collection.works, where=where, **options)):
        await call.context.write(to_message(work, catalog_pb2.Work))


async def _get_airplay(call: Call) -> None:
    request: catalog_pb2.GetAirplayRequest = call.request
    task = collection_task(
        LaneName.ANALYSES,
        Collection.airplay,
        station=list(request.station),
        where=from_conditions(request.where),
        **given_fields(request, "since", "until", "period", "timezone", "min_unmatched"),
    )
    for name, items in vars(await call.run(task)).items():
        for first in range(0, len(items), _AIRPLAY_PART_SIZE):
            part = Airplay(**{name: items[first : first + _AIRPLAY_PART_SIZE]})
            await call.context.write(to_message(part, catalog_pb2.Airplay))


async def _forget_airplay(call: Call) -> catalog_pb2.ForgetAirplayResponse:
    request: catalog_pb2.ForgetAirplayRequest = call.request
    times = given_fields(request, "since", "until", "timezone")
    task = collection_task(LaneName.WRITES, Collection.forget_airplay, station=list(request.station), **times)
    return catalog_pb2.ForgetAirplayResponse(forgotten=await call.run(task))


async def _add_recording(call: Call) -> common_pb2.Recording:
    first: catalog_pb2.AddRecordingRequest = await call.first_request()
    call.operations.admit(LaneName.WRITES)
    upload = cast(Input, await call.upload(first))  # once the worker has opened it
    # gRPC ends the requests of a call that broke off just as those of a whole one, and cancels it only
    # a moment later. Sending tells them apart: it fails unless the call is still alive.
    await call.context.send_initial_metadata(())
    task = collection_task(
        LaneName.WRITES,
        Collection.add,
        upload,
        name=first.name or "audio",
        metadata=dict(first.metadata),
        **given_fields(first, "track"),
    )
    return to_message(await call.run(task), common_pb2.Recording)


async def _update_recording(call: Call) -> common_pb2.Recording:
    request: catalog_pb2.UpdateRecordingRequest = call.request
    task = collection_task(LaneName.WRITES, Collection.update, request.id, dict(request.metadata))
    return to_message(await call.run(task), common_pb2.Recording)


async def _remove_recordings(call: Call) -> catalog_pb2.RemoveRecordingsResponse:
    request: catalog_pb2.RemoveRecordingsRequest = call.request
    # Each is looked up, so that a path names one recording and never a folder.
    ids = [(await call.look_up(Collection.recording, name)).id for name in request.ids]
    removed = await call.run(collection_task(LaneName.WRITES, Collection.remove, *ids))
    return catalog_pb2.RemoveRecordingsResponse(
        removed=[to_message(recording, common_pb2.Recording) for recording in removed]
    )
