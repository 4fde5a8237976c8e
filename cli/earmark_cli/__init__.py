"""The ``earmark`` command: parses, calls, prints."""

import os

from earmark.processes import ONE_THREAD, say_when_compiling

__all__ = ["main"]


def main() -> None:
    # gRPC's own log repeats what our errors say.
    for name, value in (ONE_THREAD | {"GRPC_VERBOSITY": "NONE"}).items():
        os.environ.setdefault(name, value)
    say_when_compiling()
    from earmark_cli.app import run

    run()
