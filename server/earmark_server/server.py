"""Starting and stopping the server."""

import asyncio
import math
import os
import ssl
import threading
import warnings
from collections.abc import Callable, Coroutine, Iterable
from contextlib import AsyncExitStack, ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from earmark.errors import EarmarkWarning, InputError
from earmark.io.source import Source
from earmark.paths import absolute
from earmark.runtime.clusters import cluster_client
from earmark_api import ServerError
from earmark_api.v1 import analysis_pb2_grpc, catalog_pb2_grpc, search_pb2_grpc
from earmark_server.access import Access, check_exposure, is_loopback
from earmark_server.descriptors import connection_budget
from earmark_server.limits import STREAM_PATIENCE, Limits
from earmark_server.operations import Operations
from earmark_server.services import analysis, catalog, search
from earmark_server.services.rpc import Dispatcher, Handler
from earmark_server.telemetry import MetricsPage, Telemetry

if TYPE_CHECKING:
    from earmark_server.connections import HttpServer

_Result = TypeVar("_Result")
_PathLike = str | os.PathLike[str]

# Each service's handlers, and the generated function that adds them to a server.
_SERVICES: dict[str, tuple[dict[str, Handler], Callable[..., None]]] = {
    "earmark.v1.Search": (search.handlers(), search_pb2_grpc.add_SearchServicer_to_server),
    "earmark.v1.Catalog": (catalog.handlers(), catalog_pb2_grpc.add_CatalogServicer_to_server),
    "earmark.v1.Analysis": (analysis.handlers(), analysis_pb2_grpc.add_AnalysisServicer_to_server),
}
_MAX_OPEN_CALLS = 4096  # most of which can only be uploading
_MAX_OPTION_MS = 2**31 - 1  # gRPC holds its options in 32 bits
_KEEPALIVE_MS = 60_000  # between the pings that find clients that have vanished
_MAX_PORT = 65_535


def _grpc_options(limits: Limits, max_connections: int) -> list[tuple[str, int]]:
    stall_ms = math.ceil(1000 * limits.stall_seconds)
    return [
        ("grpc.so_reuseport", 0),  # or a second server would bind a busy port silently
        ("grpc.keepalive_time_ms", _KEEPALIVE_MS),
        ("grpc.server.max_pending_requests", _MAX_OPEN_CALLS),
        ("grpc.server.max_pending_requests_hard_limit", _MAX_OPEN_CALLS),
        ("grpc.max_allowed_incoming_connections", max_connections),
        ("grpc.server_handshake_timeout_ms", min(stall_ms, _MAX_OPTION_MS)),
        # Clients connect again by themselves.
        ("grpc.max_connection_idle_ms", min(STREAM_PATIENCE * stall_ms, _MAX_OPTION_MS)),
    ]


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """gRPC has one poller for the process, so all servers share one loop."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="earmark-server", daemon=True).start()
    return loop


def _wait_for(work: Coroutine[Any, Any, _Result]) -> _Result:
    return asyncio.run_coroutine_threadsafe(work, _loop()).result()


class Server:
    """Serve a collection, from the moment that this is made. Every call sees the latest commit.

    Parameters
    ----------
    db : str or path
        The collection's folder.
    port : int
        For gRPC. 0 takes a free one; the attribute ``port`` then says which.
    host : str
        The address to listen on. One beyond loopback needs ``tokens`` or ``allow_anyone_without_a_token``.
    allow_write : bool
        Let clients add, update and remove recordings.
    tokens : str or path, optional
        A file of lines "read TOKEN" and "write TOKEN". With it, every call needs a token.
    allow_anyone_without_a_token : bool
        Listen beyond loopback even without ``tokens``.
    tls_cert, tls_key : str or path, optional
        PEM files with the certificate and its unencrypted key. With them, gRPC and the web page use TLS.
    metrics_port : int, optional
        Also serve Prometheus metrics on this port.
    limits : Limits, optional
        How much the server takes on.
    cluster : str, optional
        The address of a Dask scheduler whose workers search the shards, or "local" to start one.
    web_port : int, optional
        Also serve the web page on this port, at `web_url`.
    web_names : iterable of str
        The host names that the web page answers to, besides addresses and localhost.

    Examples
    --------
    >>> with earmark_server.Server("earmark.db", port=0) as server:
    ...     earmark_api.Client(server.address).info().recordings
    4
    """

    def __init__(
        self,
        db: _PathLike,
        *,
        port: int = 50051,
        host: str = "127.0.0.1",
        allow_write: bool = False,
        tokens: _PathLike | None = None,
        allow_anyone_without_a_token: bool = False,
        tls_cert: _PathLike | None = None,
        tls_key: _PathLike | None = None,
        metrics_port: int | None = None,
        limits: Limits | None = None,
        cluster: str | None = None,
        web_port: int | None = None,
        web_names: Iterable[str] = (),
    ) -> None:
        for number in port, metrics_port or 0, web_port or 0:
            if not 0 <= number <= _MAX_PORT:
                raise InputError(f"a port must be from 0 to {_MAX_PORT}, not {number}")
        check_exposure(host, tokens is not None, allow_anyone_without_a_token)
        self._host, self._credentials = host.strip("[]"), _credentials(tls_cert, tls_key)
        if tokens and not (self._credentials or is_loopback(host)):
            warnings.warn("without --tls-cert, tokens cross the network in the clear", EarmarkWarning, 2)
        self.port, self.metrics_port, self.web_port = port, metrics_port, web_port
        self._tls = tls_cert, tls_key
        self._web_names = [web_names] if isinstance(web_names, str) else [*web_names]
        self._stack, self._cluster, self._grace = AsyncExitStack(), ExitStack(), 0.0
        try:
            access = Access(tokens, allow_write)
            scheduler = (
                self._cluster.enter_context(cluster_client(cluster)).scheduler.address if cluster else ""
            )
            _wait_for(self._start(absolute(db), access, limits or Limits(), scheduler))
        except BaseException:
            self.close(0)
            raise

    @property
    def address(self) -> str:
        """``HOST:PORT``, as a client takes it."""
        return self._with_port(self.port)

    @property
    def web_url(self) -> str | None:
        """Where the web page is, or None if it is not served."""
        if self.web_port is None:
            return None
        return f"{'https' if self._credentials else 'http'}://{self._with_port(self.web_port)}/"

    def _with_port(self, port: int) -> str:
        return f"[{self._host}]:{port}" if ":" in self._host else f"{self._host}:{port}"

    async def _start(self, db: Path, access: Access, limits: Limits, scheduler: str) -> None:
        operations = Operations(db, limits, scheduler)
        self._stack.push_async_callback(operations.close)
        telemetry = Telemetry(operations)
        budget = connection_budget()
        server = grpc.aio.server(
            options=_grpc_options(limits, budget.grpc), maximum_concurrent_rpcs=_MAX_OPEN_CALLS
        )
        checks: Any = health.aio.HealthServicer()
        dispatcher = Dispatcher(operations, access, telemetry)
        for name, (handlers, add_to_server) in _SERVICES.items():
            add_to_server(dispatcher.servicer(handlers), server)
            await checks.set(name, health_pb2.HealthCheckResponse.SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(checks, server)
        reflection.enable_server_reflection(
            [*_SERVICES, health.SERVICE_NAME, reflection.SERVICE_NAME], server
        )
        if self.metrics_port is not None:
            page = MetricsPage(telemetry)
            _, self.metrics_port = self._serve_http(self.metrics_port, lambda _: page, budget.metrics, limits)
        web = None
        if self.web_port is not None:
            from earmark_server.web.site import site

            def app_at(port: int) -> Any:
                return site(
                    db, operations, access, telemetry, host=self._host, port=port, names=self._web_names
                )

            web, self.web_port = self._serve_http(self.web_port, app_at, budget.web, limits, self._tls)
        try:
            if self._credentials:
                self.port = server.add_secure_port(self.address, self._credentials)
            else:
                self.port = server.add_insecure_port(self.address)
        except RuntimeError:
            raise ServerError(f"{self.address}: cannot listen; the port is in use, or not allowed") from None
        await server.start()
        self._stack.push_async_callback(lambda: server.stop(self._grace))
        self._stack.push_async_callback(checks.enter_graceful_shutdown)
        if web:
            self._stack.callback(lambda: web.drain(self._grace))
        await operations.start()

    def _serve_http(
        self,
        port: int,
        app_at: Callable[[int], Any],
        max_connections: int,
        limits: Limits,
        tls: tuple[_PathLike | None, _PathLike | None] = (None, None),
    ) -> "tuple[HttpServer, int]":
        """``app_at`` makes the application, once its port is known."""
        from earmark_server.connections import HttpServer, listen

        with ExitStack() as on_failure:
            listener = on_failure.enter_context(listen(self._host, port))
            port = listener.getsockname()[1]
            http = HttpServer(app_at(port), listener, max_connections, limits.stall_seconds, tls)
            on_failure.pop_all()
        self._stack.push_async_callback(http.close)
        return http, port

    def close(self, grace: float = 30.0) -> None:
        """Take no more calls, and stop. A ``with`` block does this at its end.

        Parameters
        ----------
        grace : float
            The seconds that running calls get to finish.

        Examples
        --------
        >>> server = earmark_server.Server("earmark.db", port=0)
        >>> server.close(grace=5)
        """
        self._grace = grace
        _wait_for(self._stack.aclose())
        self._cluster.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _credentials(cert: _PathLike | None, key: _PathLike | None) -> grpc.ServerCredentials | None:
    if not (cert or key):
        return None
    if not (cert and key):
        raise InputError("TLS needs both a certificate and its key")
    with Source(cert).open() as chain, Source(key).open() as secret:
        try:  # gRPC would only say that it cannot listen
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password=lambda: b"")
        except ssl.SSLError:
            raise Source(cert).error(
                f"is no PEM certificate with {os.fspath(key)} as its unencrypted key"
            ) from None
        return grpc.ssl_server_credentials([(secret.read(), chain.read())])
