"""The command serve."""

import signal
import threading
from typing import Annotated

import typer

from earmark_cli.options import DEFAULT_DB, Db, Json
from earmark_cli.output import print_json, say


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes a free port.")] = 50051,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Serve the collection over gRPC on loopback, until interrupted."""
    from earmark_server import Server

    stop = threading.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: stop.set())
    with Server(db, port=port) as server:
        if as_json:
            print_json({"address": server.address, "port": server.port})
        else:
            say(f"serving {db} on {server.address}")
        while not stop.wait(0.5):  # a signal may land on one of gRPC's threads, which wakes no one
            pass
