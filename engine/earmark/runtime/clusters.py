"""Reaching a Dask cluster. Its workers must see the collection and the music under the same paths."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from earmark.errors import ClusterError, cause_of
from earmark.runtime.processes import ONE_THREAD

PATIENCE = 60.0  # seconds for which a cluster may have no workers

_HOST = "127.0.0.1"
_CONNECT_SECONDS = 10


@contextmanager
def cluster_client(address: str, workers: int | None = None) -> Iterator[Any]:
    """A ``distributed.Client`` of this scheduler. "local" starts one on loopback, with these many workers."""
    try:
        import distributed
    except ImportError:
        raise ClusterError("a cluster needs Dask: pip install distributed") from None
    library: Any = distributed
    with ExitStack() as stack:
        try:
            if address == "local":
                cluster = library.LocalCluster(
                    n_workers=workers or library.deploy.local.CPU_COUNT,
                    threads_per_worker=1,
                    memory_limit=0,  # mapped files would count, and Dask would pause the worker for them
                    host=_HOST,
                    dashboard_address=f"{_HOST}:0",
                    scheduler_kwargs={"dashboard": False},
                    silence_logs=logging.CRITICAL,
                    env=ONE_THREAD,
                )
                address = stack.enter_context(cluster).scheduler_address
            client = stack.enter_context(
                library.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise ClusterError(f"{address}: cannot reach a Dask scheduler: {cause_of(error)}") from error
        yield client


def worker_count(client: Any) -> int:
    """Waits a while for the first."""
    try:
        if not (count := len(client.nthreads())):
            client.wait_for_workers(1, timeout=PATIENCE)
        return count or 1
    except TimeoutError:
        raise ClusterError(f"the cluster has had no workers for {PATIENCE:g} s") from None
    except Exception as error:  # Dask has several errors for a connection that is gone
        raise ClusterError(f"the cluster's scheduler was lost: {cause_of(error)}") from error
