"""Measures of a list of times that mir_eval lacks."""

import numpy as np

from earmark.arrays import Doubles


def context_f_measure(truth: Doubles, said: Doubles, context: int = 4, tolerance: float = 0.07) -> float:
    """An event counts only in a run of ``context`` that match one for one (Grosche 2012, 2.9.7)."""
    right = np.zeros(len(truth), np.bool_)
    for first in range(len(truth) - context + 1):
        run = truth[first : first + context]
        lowest, end = np.searchsorted(said, [run[0] - tolerance - 1e-9, run[0] + tolerance + 1e-9])
        for start in range(lowest, min(end, len(said) - context + 1)):
            right[first : first + context] |= (np.abs(said[start : start + context] - run) <= tolerance).all()
    return float(2 * right.sum() / max(1, len(truth) + len(said)))
