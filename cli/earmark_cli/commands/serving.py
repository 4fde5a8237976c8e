"""The command serve."""

import logging
import signal
import threading
from pathlib import Path
from typing import Annotated, Any

import typer

from earmark_cli.options import DEFAULT_DB, Cluster, Db, Json, positive_seconds
from earmark_cli.output import print_json, say

_POLL_SECONDS = 0.5  # for a signal, which may land on one of gRPC's threads and then wakes no one
_MEBIBYTE = 1 << 20


def _port(text: str, *names: str) -> Any:
    return typer.Option(*names, min=0, max=65535, metavar="PORT", help=text)


def _count(text: str) -> Any:
    return typer.Option(min=1, metavar="N", help=text)


def _seconds(text: str) -> Any:
    return typer.Option(metavar="SECONDS", callback=positive_seconds, help=text)


def serve(
    port: Annotated[int, _port("0 takes a free port.")] = 50051,
    web: Annotated[int | None, _port("Also serve the web page here.")] = None,
    web_name: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A host name by which the page is reached. May be repeated."),
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback, it needs --tokens.")
    ] = "127.0.0.1",
    allow_write: Annotated[
        bool, typer.Option("--allow-write", help="Let clients add, edit and remove.")
    ] = False,
    tokens: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Lines of 'read TOKEN' or 'write TOKEN'.")
    ] = None,
    anyone: Annotated[
        bool, typer.Option("--allow-anyone-without-a-token", help="Even beyond loopback.")
    ] = False,
    tls_cert: Annotated[Path | None, typer.Option(metavar="FILE.pem")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE.pem")] = None,
    metrics: Annotated[int | None, _port("Export Prometheus metrics here.")] = None,
    workers: Annotated[int | None, _count("Searches at once [default: the cores, up to 16]")] = None,
    max_waiting: Annotated[int | None, _count("Searches that may wait [default: 256]")] = None,
    max_streams: Annotated[int | None, _count("Streams monitored at once [default: 32]")] = None,
    max_top: Annotated[int | None, _count("[default: 1000]")] = None,
    max_upload_mb: Annotated[int | None, _count("Mebibytes of one call [default: 4096]")] = None,
    max_duration: Annotated[float | None, _seconds("Of one decoded input [default: 21600]")] = None,
    max_stall: Annotated[float | None, _seconds("That a client may pause [default: 30]")] = None,
    max_work: Annotated[float | None, _seconds("That one call may compute [default: 3600]")] = None,
    grace: Annotated[float, _seconds("For running calls, after SIGTERM.")] = 30.0,
    cluster: Cluster = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Serve the collection over gRPC and as a web page, until interrupted. Calls are logged on stderr."""
    from earmark_server import Limits, Server
    from earmark_server.descriptors import raise_descriptor_limit

    limits: dict[str, Any] = {
        "upload_bytes": max_upload_mb and max_upload_mb * _MEBIBYTE,
        "duration": max_duration,
        "top": max_top,
        "workers": workers,
        "waiting": max_waiting,
        "streams": max_streams,
        "stall_seconds": max_stall,
        "work_seconds": max_work,
    }
    raise_descriptor_limit()
    log = logging.getLogger("earmark.server")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    stop = threading.Event()
    for signal_number in signal.SIGINT, signal.SIGTERM:
        signal.signal(signal_number, lambda *_: stop.set())
    with Server(
        db,
        port=port,
        host=host,
        allow_write=allow_write,
        tokens=tokens,
        allow_anyone_without_a_token=anyone,
        tls_cert=tls_cert,
        tls_key=tls_key,
        metrics_port=metrics,
        cluster=cluster,
        web_port=web,
        web_names=web_name or (),
        limits=Limits(**{name: value for name, value in limits.items() if value}),
    ) as server:
        if as_json:
            names = "address", "port", "metrics_port", "web_port", "web_url"
            print_json({name: getattr(server, name) for name in names})
        else:
            exported = f", metrics on port {server.metrics_port}" if server.metrics_port else ""
            say(f"serving {db} on {server.address}{exported}")
            if server.web_url:
                say(f"the web page is at {server.web_url}")
        while not stop.wait(_POLL_SECONDS):
            pass
        server.close(grace)
