"""The ``earmark`` command: parses, calls, prints."""

import atexit
import gc
import os

from earmark.runtime.processes import ONE_THREAD, say_when_compiling

__all__ = ["main"]


def main() -> None:
    # gRPC's own log repeats what our errors say.
    for name, value in (ONE_THREAD | {"GRPC_VERBOSITY": "NONE"}).items():
        os.environ.setdefault(name, value)
    say_when_compiling()
    # Importing makes many lasting objects, which the collector would go through again and again.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    from earmark_cli.app import run

    run()
