"""One worker of a local Dask cluster against two."""

import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from earmark import Answer, Collection
from earmark.runtime.clusters import cluster_client
from earmark_bench.measures.timing import timed
from earmark_indexer import index

_CLIENTS = 4  # that ask at once, to measure the throughput
Ask = Callable[[Collection], Answer[Any]]


def one_against_two(db: Path, files: Sequence[str], asks: Sequence[Ask], scratch: Path) -> dict[str, float]:
    """Time indexing and queries. "same_best" is the share of answers that equal those without a cluster."""

    def best_of(collection: Collection, ask: Ask) -> object:
        return (best := ask(collection).best) and (best.id, best.score)

    with Collection(db) as alone:
        expected = [best_of(alone, ask) for ask in asks]
    figures: dict[str, float] = {}
    for count in 1, 2:
        with (
            cluster_client("local", count) as client,
            Collection(db, cluster=client.scheduler.address) as on_cluster,
        ):
            for batch in files[: 2 * count], files:  # the first loads the kernels
                with timed() as indexing:
                    index(batch, scratch / "cluster.db", cluster=client.scheduler.address)
                shutil.rmtree(scratch / "cluster.db")
            same = [best_of(on_cluster, ask) == best for ask, best in zip(asks, expected, strict=True)]
            times = []
            for ask in asks:
                with timed() as spent:
                    ask(on_cluster)
                times.append(1000 * spent.wall)
            with ThreadPoolExecutor(_CLIENTS) as pool, timed() as asking:
                list(pool.map(lambda ask: ask(on_cluster), asks))
        measured = {
            "index_seconds": indexing.wall,
            "query_p50_ms": float(np.median(times)),
            "queries_per_second": len(asks) / asking.wall,
            "same_best": float(np.mean(same)),
        }
        figures |= {f"cluster/{name}/{count}_workers": value for name, value in measured.items()}
    return figures
