"""How the process's file descriptors are shared out, so that no port can starve another."""

import sys
from contextlib import suppress
from typing import NamedTuple

_ENOUGH = 32_768  # descriptors; more would only let idle connections cost memory


class ConnectionBudget(NamedTuple):
    """Connections that each port may hold. What is left is for the workers' pipes and the collection."""

    grpc: int
    web: int
    metrics: int


def connection_budget() -> ConnectionBudget:
    descriptors = _ENOUGH
    if sys.platform != "win32":
        import resource

        allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        descriptors = allowed if 0 < allowed < _ENOUGH else _ENOUGH
    # A web connection takes a second descriptor while it sends a file.
    return ConnectionBudget(grpc=descriptors // 3, web=descriptors // 8, metrics=max(2, descriptors // 32))


def raise_descriptor_limit() -> None:
    """For a process that only serves. Systems start it far below what they allow."""
    if sys.platform != "win32":
        import resource

        allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < allowed < _ENOUGH:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (most if 0 < most < _ENOUGH else _ENOUGH, most))
