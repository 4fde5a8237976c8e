"""The measures of a ranked list."""

from collections.abc import Collection, Sequence

import numpy as np


def ranking_measures(ranked: Sequence[str], relevant: Collection[str]) -> dict[str, float]:
    """Average precision, reciprocal rank and top-k hits. A relevant item that is not listed is missed."""
    hits = np.array([item in relevant for item in ranked], bool)
    ranks = np.flatnonzero(hits) + 1
    first = int(ranks[0]) if len(ranks) else np.inf
    return {
        "map": float((np.arange(1, len(ranks) + 1) / ranks).sum() / len(relevant)),
        "mrr": 1 / first,
        **{f"top{k}": float(first <= k) for k in (1, 5, 10)},
    }
