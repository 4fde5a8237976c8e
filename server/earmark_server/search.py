"""The service earmark.v1.Search."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import Any, TypeVar

import grpc

from earmark import Collection, InputError
from earmark_api.convert import from_backend, from_conditions, given_fields, to_message
from earmark_api.v1 import search_pb2 as pb
from earmark_api.v1.search_pb2_grpc import SearchServicer
from earmark_server.status import errors_as_status

MAX_UPLOAD_BYTES = 4 << 30
_IN_MEMORY_BYTES = 16 << 20  # a larger upload goes to a temporary file

_Request = TypeVar("_Request", pb.IdentifyRequest, pb.MatchRequest, pb.VersionsRequest)


class SearchService(SearchServicer):
    def __init__(self, collection: Collection) -> None:
        self._collection = collection

    def Identify(
        self, requests: Iterator[pb.IdentifyRequest], context: grpc.ServicerContext
    ) -> pb.IdentifyResponse:
        with self._receive(requests, context) as (_, arguments):
            return to_message(self._collection.identify(**arguments), pb.IdentifyResponse)

    def Monitor(
        self, requests: Iterator[pb.MonitorRequest], context: grpc.ServicerContext
    ) -> Iterator[pb.Detection]:
        with errors_as_status(context):
            if (first := next(requests, None)) is None:
                raise InputError("the call has no requests")
            options = first.options
            for detection in self._collection.monitor(
                (request.data for request in chain([first], requests)),
                updates=not options.final_only,
                where=from_conditions(options.where),
                **given_fields(options, "sample_rate", "channels", "encoding", "max_gap"),
            ):
                yield to_message(detection, pb.Detection)

    def Match(self, requests: Iterator[pb.MatchRequest], context: grpc.ServicerContext) -> pb.MatchResponse:
        with self._receive(requests, context) as (first, arguments):
            arguments |= {"method": first.method or "shingles", "backend": from_backend(first.backend)}
            return to_message(
                self._collection.match(**arguments, transpose=first.transpose), pb.MatchResponse
            )

    def Versions(
        self, requests: Iterator[pb.VersionsRequest], context: grpc.ServicerContext
    ) -> pb.VersionsResponse:
        with self._receive(requests, context) as (first, arguments):
            arguments |= {"method": first.method or "alignment", "backend": from_backend(first.backend)}
            return to_message(self._collection.versions(**arguments), pb.VersionsResponse)

    @contextmanager
    def _receive(
        self, requests: Iterator[_Request], context: grpc.ServicerContext
    ) -> Iterator[tuple[_Request, dict[str, Any]]]:
        """The first request, and the arguments that all query methods share."""
        with errors_as_status(context), SpooledTemporaryFile(_IN_MEMORY_BYTES) as upload:
            if (first := next(requests, None)) is None:
                raise InputError("the call has no requests")
            for request in chain([first], requests):
                upload.write(request.data)
                if upload.tell() > MAX_UPLOAD_BYTES:
                    context.abort(
                        grpc.StatusCode.RESOURCE_EXHAUSTED, f"an upload may have {MAX_UPLOAD_BYTES} bytes"
                    )
            options = first.options
            if options.id and upload.tell():
                raise InputError("give either data or an id, not both")
            arguments = given_fields(options, "top", "duration") | {
                "query": self._collection.recording(options.id) if options.id else upload,
                "start": options.start,
                "where": from_conditions(options.where),
            }
            yield first, arguments
