"""One line of JSON for each call, on the logger ``earmark.server``, and Prometheus metrics."""

import asyncio
import json
import logging
from datetime import UTC, datetime
from functools import partial
from operator import attrgetter
from typing import Any

import prometheus_client as prometheus

from earmark.errors import EarmarkError
from earmark_server.operations import Operations

LOG = logging.getLogger("earmark.server")

_MAX_ERROR_CHARACTERS = 1000
_BUCKET_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300)


class Telemetry:
    def __init__(self, operations: Operations) -> None:
        self.registry = registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        counter = partial(prometheus.Counter, registry=registry)
        gauge = partial(prometheus.Gauge, registry=registry)
        self._calls = counter("earmark_calls", "Calls that have ended.", ["method", "code"])
        self._bytes = counter("earmark_upload_bytes", "Bytes that were uploaded.")
        self._seconds = prometheus.Histogram(
            "earmark_call_seconds",
            "How long calls took.",
            ["method"],
            registry=registry,
            buckets=_BUCKET_SECONDS,
        )
        working = gauge("earmark_working", "Workers that have a call.", ["lane"])
        admitted = gauge("earmark_admitted", "Calls that have a worker or wait for one.", ["lane"])
        for lane in operations.lanes.values():
            working.labels(lane.name).set_function(partial(attrgetter("working"), lane))
            admitted.labels(lane.name).set_function(partial(attrgetter("calls"), lane))

        def of_collection(name: str) -> float:
            try:
                return float(getattr(operations.collection.info(), name))
            except EarmarkError:
                return float("nan")

        for name in "recordings", "commit", "shards", "size_bytes":
            gauge(f"earmark_{name}", "Of the collection.").set_function(partial(of_collection, name))

    def record(
        self, method: str, code: str, seconds: float, size: int, peer: str, user: str, error: str
    ) -> None:
        self._calls.labels(method, code).inc()
        self._seconds.labels(method).observe(seconds)
        self._bytes.inc(size)
        line = {
            "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
            "method": method,
            "code": code,
            "ms": round(1000 * seconds, 1),
            "upload_bytes": size,
            "peer": peer,
        }
        optional = {"user": user, "error": error[:_MAX_ERROR_CHARACTERS]}
        LOG.info("%s", json.dumps(line | {name: text for name, text in optional.items() if text}))


class MetricsPage:
    """An ASGI application. Prometheus's own would read the catalogue on the event loop."""

    def __init__(self, telemetry: Telemetry) -> None:
        self._wsgi = prometheus.make_wsgi_app(telemetry.registry)
        self._turn = asyncio.Lock()  # so that scrapes, which need no token, take one thread at most

    async def __call__(self, scope: Any, _: Any, send: Any) -> None:
        headers = dict(scope["headers"])
        request = {
            "REQUEST_METHOD": scope["method"],
            "PATH_INFO": scope["path"],
            "QUERY_STRING": scope["query_string"].decode("latin-1"),
            "HTTP_ACCEPT": headers.get(b"accept", b"").decode("latin-1"),
            "HTTP_ACCEPT_ENCODING": headers.get(b"accept-encoding", b"").decode("latin-1"),
        }
        start: dict[str, Any] = {"type": "http.response.start"}

        def start_response(status: str, fields: list[tuple[str, str]]) -> None:
            start["status"] = int(status.split()[0])
            start["headers"] = [(name.encode(), value.encode()) for name, value in fields if name]

        async with self._turn:
            body = b"".join(await asyncio.to_thread(self._wsgi, request, start_response))
        await send(start)
        await send({"type": "http.response.body", "body": body})
