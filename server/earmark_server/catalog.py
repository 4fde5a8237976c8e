"""The service earmark.v1.Catalog."""

import os
from collections.abc import Iterator

import grpc

from earmark import Collection
from earmark_api.convert import from_conditions, given_fields, to_message
from earmark_api.v1 import catalog_pb2 as pb
from earmark_api.v1.catalog_pb2_grpc import CatalogServicer
from earmark_api.v1.common_pb2 import Recording
from earmark_server.status import errors_as_status

MAX_PAGE_SIZE = 1000


class CatalogService(CatalogServicer):
    def __init__(self, collection: Collection) -> None:
        self._collection = collection

    def ListRecordings(
        self, request: pb.ListRecordingsRequest, context: grpc.ServicerContext
    ) -> pb.ListRecordingsResponse:
        size = min(request.page_size or MAX_PAGE_SIZE, MAX_PAGE_SIZE)
        with errors_as_status(context):
            where, after = from_conditions(request.where), os.fsdecode(request.page_token)
            found = self._collection.recordings(where=where, after=after, limit=size + 1)
        return pb.ListRecordingsResponse(
            recordings=[to_message(recording, Recording) for recording in found[:size]],
            next_page_token=os.fsencode(found[size - 1].path) if len(found) > size else b"",
        )

    def GetRecording(self, request: pb.GetRecordingRequest, context: grpc.ServicerContext) -> Recording:
        with errors_as_status(context):
            return to_message(self._collection.recording(request.id), Recording)

    def GetInfo(self, request: pb.GetInfoRequest, context: grpc.ServicerContext) -> pb.CollectionInfo:
        with errors_as_status(context):
            return to_message(self._collection.info(), pb.CollectionInfo)

    def FindDuplicates(
        self, request: pb.FindDuplicatesRequest, context: grpc.ServicerContext
    ) -> Iterator[pb.DuplicateGroup]:
        with errors_as_status(context):
            for group in self._collection.duplicates(where=from_conditions(request.where)):
                yield to_message(group, pb.DuplicateGroup)

    def FindWorks(self, request: pb.FindWorksRequest, context: grpc.ServicerContext) -> Iterator[pb.Work]:
        with errors_as_status(context):
            where = from_conditions(request.where)
            for work in self._collection.works(where=where, **given_fields(request, "threshold")):
                yield to_message(work, pb.Work)
