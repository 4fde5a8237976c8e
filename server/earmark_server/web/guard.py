"""What every request goes through: where it comes from, its token, its errors, and its line in the log."""

import ipaddress
import secrets
import time
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from earmark.errors import (
    ClusterError,
    CollectionError,
    EarmarkError,
    InputError,
    LimitError,
    NotFoundError,
    cause_of,
)
from earmark_server.access import Access, is_loopback
from earmark_server.errors import OUT_OF_MEMORY, ForbiddenError, OverdueError, UnauthenticatedError
from earmark_server.telemetry import LOG, Telemetry
from earmark_server.web.replies import Problem, json_reply

_STATUS: dict[type[Exception], int] = {
    InputError: 400,
    UnauthenticatedError: 401,
    ForbiddenError: 403,
    NotFoundError: 404,
    OverdueError: 408,
    CollectionError: 409,
    LimitError: 429,
    ClusterError: 503,
}
_CLIENT_CLOSED = 499  # as nginx logs a request whose client went away
# The log and the metrics name outcomes as gRPC does.
_CODES = {
    400: "INVALID_ARGUMENT",
    401: "UNAUTHENTICATED",
    403: "PERMISSION_DENIED",
    404: "NOT_FOUND",
    405: "UNIMPLEMENTED",
    408: "DEADLINE_EXCEEDED",
    409: "FAILED_PRECONDITION",
    416: "OUT_OF_RANGE",
    429: "RESOURCE_EXHAUSTED",
    _CLIENT_CLOSED: "CANCELLED",
    503: "ABORTED",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; object-src 'none';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}


class Sessions:
    """An audio element cannot send a token, so a cookie stands for one until the server stops.

    Browsers send cookies to every port of a host, which is why it is not the token itself.
    """

    def __init__(self, access: Access, port: int) -> None:
        self._access, self.cookie = access, f"earmark-{port}"
        self._secrets: dict[str, str] = {}  # by user

    def user_of(self, request: Request) -> str:
        if not (authorization := request.headers.get("authorization", "")):
            given = request.cookies.get(self.cookie, "").encode(errors="replace")
            for user, secret in self._secrets.items():
                if secrets.compare_digest(given, secret.encode()):
                    return user
        return self._access.authenticate(authorization).name

    def secret_for(self, request: Request) -> str:
        return self._secrets.setdefault(self.user_of(request), secrets.token_hex(32))


class Guard:
    """``host`` is the address that the server listens on, and ``names`` are its further host names."""

    def __init__(
        self, app: ASGIApp, sessions: Sessions, telemetry: Telemetry, host: str, names: Collection[str]
    ) -> None:
        self._app, self._sessions, self._telemetry = app, sessions, telemetry
        self._names, self._loopback_only = {name.lower() for name in (host, *names)}, is_loopback(host)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, began, status, user, error = Request(scope), time.perf_counter(), 0, "", ""

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._check_host(request.headers.get("host", ""))
            if scope["path"].startswith("/api/"):
                _check_origin(request)
                user = self._sessions.user_of(request)
            await self._app(scope, receive, sending)
        except Exception as raised:
            failure = LimitError(OUT_OF_MEMORY) if isinstance(raised, MemoryError) else raised
            if not isinstance(failure, EarmarkError | ClientDisconnect):
                LOG.exception("a request failed")
            error = str(failure) if isinstance(failure, EarmarkError) else cause_of(failure)
            if not status:
                code = (
                    _CLIENT_CLOSED
                    if isinstance(failure, ClientDisconnect)
                    else _STATUS.get(type(failure), 500)
                )
                headers = {"WWW-Authenticate": "Bearer"} if code == 401 else {}
                await json_reply(Problem(error), code, headers)(scope, receive, sending)
        finally:
            if scope["path"].startswith("/api/") or error:
                method = f"web.{getattr(scope.get('route'), 'name', 'other')}"
                outcome = "OK" if 0 < status < 400 else _CODES.get(status, "INTERNAL")
                size, peer = getattr(request.state, "uploaded", 0), ":".join(map(str, scope["client"] or ()))
                self._telemetry.record(method, outcome, time.perf_counter() - began, size, peer, user, error)

    def _check_host(self, header: str) -> None:
        """Another site could point a name of its own at this server, but not an address."""
        try:
            name = urlsplit(f"//{header}").hostname or ""
            if (
                name in self._names
                or is_loopback(name)
                or (not self._loopback_only and ipaddress.ip_address(name))
            ):
                return
        except ValueError:
            pass
        raise ForbiddenError(f"this server does not answer to {header[:100]!r}; see --web-name")


def _check_origin(request: Request) -> None:
    origin, host = request.headers.get("origin"), request.headers["host"].lower()
    foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    # Browsers send no Origin when a page only embeds audio.
    if foreign or request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise ForbiddenError("other sites may not use this server")
