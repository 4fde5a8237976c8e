"""An HTTP port whose clients can use up neither its time nor the process's file descriptors.

uvicorn has no time limit for a request's headers, and accepts connections until the descriptors run out,
which would stop gRPC too. So the connections are accepted here, and then handed to it.
"""

import asyncio
import logging
import math
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from os import PathLike

import uvicorn
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol

from earmark.errors import cause_of
from earmark_api import ServerError

_BACKLOG = 2048  # connections that wait in the kernel, where they cost no descriptor
_SAFE_SECONDS = 0.25  # that a client has to send its request, however full the port is
_RETRY_SECONDS = 0.02  # between looks for room
_READER_PATIENCE = 10  # times the stall limit, for a client that does not read its response
_SEND_BYTES = 1 << 16  # at a time, so that a slow reader can be told from one that has stopped

_File = str | PathLike[str] | None


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        raise ServerError(
            f"{host}:{port}: cannot listen: {cause_of(error).partition(' (while')[0]}"
        ) from None
    listener.setblocking(False)
    return listener


class _Connection:
    """One client, from the moment it is accepted. ``on_gone`` is called once its descriptor is free."""

    def __init__(self, accepted: socket.socket, on_gone: Callable[["_Connection"], None]) -> None:
        self._socket, self._on_gone = accepted, on_gone
        self._timer: asyncio.TimerHandle | None = None
        self._gone = False
        self.requests = 0  # that are being answered; the next may begin just before one has ended
        self.waiting_since: float | None = None  # for the client; None while the server is at work

    def wait_for_client(self, seconds: float | None = None) -> None:
        """It may now be dropped to make room, and is dropped after these seconds."""
        self.stop_waiting()
        self.waiting_since = time.monotonic()
        if seconds and not self._gone:
            self._timer = asyncio.get_running_loop().call_later(seconds, self.drop)

    def stop_waiting(self) -> None:
        self.waiting_since = None
        if self._timer:
            self._timer.cancel()

    def drop(self) -> None:
        """Whatever reads or writes the socket, a TLS handshake too, then fails and closes it."""
        self.stop_waiting()
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def forget(self) -> None:
        self._gone = True
        self.stop_waiting()
        self._on_gone(self)


class _Protocol(H11Protocol):
    def connection_lost(self, exc: Exception | None) -> None:
        self.app_state["connection"].forget()
        super().connection_lost(exc)


class _Timed:
    """Tells each connection whether it waits for its client or for the application."""

    def __init__(self, app: ASGIApp, stall_seconds: float) -> None:
        self._app, self._stall_seconds = app, stall_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection: _Connection = scope["state"]["connection"]
        more_body = True

        async def receiving() -> Message:
            nonlocal more_body
            if not more_body:
                return await receive()
            connection.wait_for_client()  # whoever reads a body sets its time limit, and answers 408
            try:
                message = await receive()
            finally:
                connection.stop_waiting()
            more_body = message.get("more_body", False)
            return message

        async def sending(message: Message) -> None:
            body = message.get("body", b"")
            for first in range(0, len(body) or 1, _SEND_BYTES):
                more = first + _SEND_BYTES < len(body) or message.get("more_body", False)
                piece = {"body": body[first : first + _SEND_BYTES], "more_body": more} if body else {}
                connection.wait_for_client(_READER_PATIENCE * self._stall_seconds)
                await send({**message, **piece})
                connection.stop_waiting()

        connection.requests += 1
        connection.stop_waiting()
        try:
            await self._app(scope, receiving, sending)
        finally:
            connection.requests -= 1
            if not connection.requests:
                connection.wait_for_client(self._stall_seconds)


class HttpServer:
    """Serves ``app`` on the running event loop, from the moment it is made.

    It holds up to ``max_connections``. Each has ``stall_seconds`` in all for its TLS handshake and a
    request's headers, and as long again after each response. ``tls`` is a certificate and its key.
    """

    def __init__(
        self,
        app: ASGIApp,
        listener: socket.socket,
        max_connections: int,
        stall_seconds: float,
        tls: tuple[_File, _File] = (None, None),
    ) -> None:
        self._max_connections, self._stall_seconds = max_connections, stall_seconds
        config = uvicorn.Config(
            _Timed(app, stall_seconds),
            interface="asgi3",
            http=_Protocol,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level=logging.CRITICAL,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            ssl_certfile=tls[0],
            ssl_keyfile=tls[1],
        )
        config.load()
        self._server = uvicorn.Server(config)
        self._connections: set[_Connection] = set()
        self._handshakes: dict[asyncio.Task[None], _Connection] = {}
        self._serving = asyncio.create_task(self._server.serve(sockets=[]))
        self._accepting = asyncio.create_task(self._accept(listener))
        self._accepting.add_done_callback(lambda _: listener.close())

    async def _accept(self, listener: socket.socket) -> None:
        while True:
            try:
                accepted, _ = await asyncio.get_running_loop().sock_accept(listener)
            except OSError:  # the client has gone already, or something else has taken the descriptors
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            try:
                await self._make_room()
            except asyncio.CancelledError:
                accepted.close()
                raise
            self._connections.add(connection := _Connection(accepted, self._connections.discard))
            connection.wait_for_client(self._stall_seconds)
            handshake = asyncio.create_task(self._hand_over(accepted, connection))
            self._handshakes[handshake] = connection
            handshake.add_done_callback(self._handshakes.pop)

    async def _make_room(self) -> None:
        """Drops the connection that has waited longest for its client, or else waits for one to end."""
        await asyncio.sleep(0)  # a flood of connections must not hold the event loop
        while len(self._connections) >= self._max_connections:
            waiting = [each for each in self._connections if each.waiting_since is not None]
            # The larger group gives way: idle clients then cost no upload, and slow uploads no newcomer.
            idle = [each for each in waiting if not each.requests]
            group = idle if 2 * len(idle) >= len(waiting) else [each for each in waiting if each.requests]
            oldest = min(group, key=lambda each: each.waiting_since or math.inf, default=None)
            if oldest and time.monotonic() - (oldest.waiting_since or 0) >= _SAFE_SECONDS:
                oldest.drop()
                self._connections.discard(oldest)
            else:
                await asyncio.sleep(_RETRY_SECONDS)

    async def _hand_over(self, accepted: socket.socket, connection: _Connection) -> None:
        config, state = self._server.config, self._server.server_state
        try:
            # Or a response's body would wait for the acknowledgement of its headers.
            accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await asyncio.get_running_loop().connect_accepted_socket(
                lambda: _Protocol(config, state, {"connection": connection}), accepted, ssl=config.ssl
            )
        except OSError:
            accepted.close()
            connection.forget()

    def drain(self, grace: float) -> None:
        """Take no more requests, and give the running ones this long."""
        self._server.config.timeout_graceful_shutdown = grace  # type: ignore[assignment]
        self._accepting.cancel()
        for connection in self._handshakes.values():
            connection.drop()
        self._server.should_exit = True

    async def close(self) -> None:
        if not self._server.should_exit:
            self.drain(0)
        await self._serving
        for connection in self._connections:
            connection.drop()
        await asyncio.wait([self._accepting, *self._handshakes])
