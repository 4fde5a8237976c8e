"""Measures of a list of times that mir_eval lacks."""

import numpy as np

from earmark.arrays import Doubles

_EPSILON_SECONDS = 1e-9


def context_f_measure(
    reference: Doubles, estimate: Doubles, context: int = 4, tolerance: float = 0.07
) -> float:
    """The F-measure in which an event is right only in a run of ``context`` that match one for one.

    Times and the tolerance are in seconds. See Grosche 2012, section 2.9.7.
    """
    is_right = np.zeros(len(reference), np.bool_)
    for first in range(len(reference) - context + 1):
        run = reference[first : first + context]
        near_first = [run[0] - tolerance - _EPSILON_SECONDS, run[0] + tolerance + _EPSILON_SECONDS]
        lowest, end = np.searchsorted(estimate, near_first)
        for start in range(lowest, min(end, len(estimate) - context + 1)):
            errors = np.abs(estimate[start : start + context] - run)
            is_right[first : first + context] |= (errors <= tolerance).all()
    return float(2 * is_right.sum() / max(1, len(reference) + len(estimate)))
