"""Reaching a Dask cluster. Its workers must see the collection and the music under the same paths."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from earmark.errors import ClusterError, cause_of
from earmark.runtime.processes import ONE_THREAD

_LOOPBACK = "127.0.0.1"
# Both are set by hand.
_CONNECT_TIMEOUT_SECONDS = 10
_NO_WORKERS_TIMEOUT_SECONDS = 60.0  # long enough for a worker that died to be started again


@contextmanager
def cluster_client(address: str, workers: int | None = None) -> Iterator[Any]:
    """A ``distributed.Client`` of this scheduler. "local" starts one on loopback, with these many workers."""
    try:
        import distributed
    except ImportError:
        raise ClusterError("a cluster needs Dask: pip install distributed") from None
    dask: Any = distributed  # few of its functions have types
    with ExitStack() as stack:
        try:
            if address == "local":
                address = stack.enter_context(_local_cluster(dask, workers)).scheduler_address
            client = stack.enter_context(
                dask.Client(address, timeout=_CONNECT_TIMEOUT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise ClusterError(f"{address}: cannot reach a Dask scheduler: {cause_of(error)}") from error
        yield client


def _local_cluster(dask: Any, workers: int | None) -> Any:
    return dask.LocalCluster(
        n_workers=workers or dask.deploy.local.CPU_COUNT,
        threads_per_worker=1,
        memory_limit=0,  # mapped files would count, and Dask would pause the worker for them
        host=_LOOPBACK,
        dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
        env=ONE_THREAD,
    )


def worker_count(client: Any) -> int:
    """If there are none, this waits a while for one, and then raises ``ClusterError``."""
    try:
        if not (count := len(client.nthreads())):
            client.wait_for_workers(1, timeout=_NO_WORKERS_TIMEOUT_SECONDS)
        return count or 1
    except TimeoutError:
        raise ClusterError(f"the cluster has had no workers for {_NO_WORKERS_TIMEOUT_SECONDS:g} s") from None
    except Exception as error:  # Dask has several errors for a connection that is gone
        raise ClusterError(f"the cluster's scheduler was lost: {cause_of(error)}") from error
