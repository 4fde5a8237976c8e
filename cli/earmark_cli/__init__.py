"""The ``earmark`` command: parses, calls, prints."""

import os

__all__ = ["main"]


def main() -> None:
    # The matrices are small: extra BLAS threads only spin. gRPC's own log repeats what our errors say.
    for name in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS":
        os.environ.setdefault(name, "1")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    from earmark_cli.app import run

    run()
