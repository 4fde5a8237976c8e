"""Starting and stopping the gRPC server."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from earmark import Collection, InputError
from earmark_api import ServerError
from earmark_api.v1 import catalog_pb2_grpc, search_pb2_grpc
from earmark_server.catalog import CatalogService
from earmark_server.search import SearchService

_HOST = "127.0.0.1"
_SERVICES = ("earmark.v1.Search", "earmark.v1.Catalog")
_THREADS = 64  # most of them wait for uploads
_GRACE_SECONDS = 10.0


class Server:
    """Serves the collection ``db`` on loopback from the moment it is made. Port 0 takes a free one.

    Every request sees the collection's latest commit.
    """

    def __init__(self, db: str | os.PathLike[str], *, port: int = 50051) -> None:
        if not 0 <= port <= 65535:
            raise InputError(f"port must be from 0 to 65535, not {port}")
        self._collection = Collection(db)
        # With port reuse, which is the default, a second server would bind a busy port silently.
        self._server = grpc.server(ThreadPoolExecutor(_THREADS), options=[("grpc.so_reuseport", 0)])
        search_pb2_grpc.add_SearchServicer_to_server(SearchService(self._collection), self._server)
        catalog_pb2_grpc.add_CatalogServicer_to_server(CatalogService(self._collection), self._server)
        self._health = health.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        for name in _SERVICES:
            self._health.set(name, health_pb2.HealthCheckResponse.SERVING)
        reflection.enable_server_reflection(
            [*_SERVICES, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server
        )
        try:
            self.port: int = self._server.add_insecure_port(f"{_HOST}:{port}")
        except RuntimeError:
            raise ServerError(f"{_HOST}:{port}: cannot listen; the port is in use, or not allowed") from None
        self.address = f"{_HOST}:{self.port}"
        self._server.start()

    def close(self) -> None:
        """Take no more requests, and give the running ones ten seconds to finish."""
        self._health.enter_graceful_shutdown()
        self._server.stop(_GRACE_SECONDS).wait()
        self._collection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
