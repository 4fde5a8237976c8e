"""The ``earmark`` command: it parses arguments, calls the library or a server, and prints.

``app`` lists the ``commands`` and the ``benchmarks``. They share their ``options``, ask for ``answers``,
and give them as ``output`` and ``tables``, as files to ``export``, as ``pictures`` or as ``reports``.
Heavy libraries are imported inside the commands, so that ``earmark --help`` starts at once.
"""

import atexit
import gc
import os

from earmark.runtime.processes import ONE_THREAD, say_when_compiling

__all__ = ["main"]

# Importing makes many lasting objects, which the garbage collector would go through again and again.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    # gRPC's own log repeats what our errors say.
    for name, value in (ONE_THREAD | {"GRPC_VERBOSITY": "NONE"}).items():
        os.environ.setdefault(name, value)
    say_when_compiling()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # spares a last collection at exit
    from earmark_cli.app import run

    run()
