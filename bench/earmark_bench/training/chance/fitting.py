"""Fitting the level that strangers rarely exceed."""

import numpy as np

from earmark.search.chance.model import FACTOR
from earmark_bench.training.chance.trials import Trial
from earmark_bench.training.quantiles import upper_plane

_FALSE_SHARES = {"match": 5e-4, "versions": 5e-5}  # of the pairs of strangers, which may score 0.5
_TAIL_SHARE = 0.05  # the plane is fitted here, where there are enough pairs, and then raised
_FAR_TAIL_SHARE = 0.005  # a quantile that the few true covers among the pairs hardly move


def fit(question: str, trials_by_kind: dict[str, list[Trial]]) -> dict[str, float]:
    """A quantile regression in logarithms, and an exponential tail. It prints how each kind fares."""
    trials = [trial for trials in trials_by_kind.values() for trial in trials]
    predictors = np.array([[1, *np.log(list(trial.measures.values()))] for trial in trials])
    results = np.log([trial.result for trial in trials])
    plane = upper_plane(predictors, results, _TAIL_SHARE)
    ratios = np.exp(results - predictors @ plane)
    scale = (np.quantile(ratios, 1 - _FAR_TAIL_SHARE) - 1) / np.log(_TAIL_SHARE / _FAR_TAIL_SHARE)
    rise = 1 + scale * np.log(_TAIL_SHARE / _FALSE_SHARES[question])
    for kind, own in zip(trials_by_kind, np.split(ratios / rise, len(trials_by_kind)), strict=True):
        rare, reached = np.quantile(own, 0.99), np.count_nonzero(own >= 1)
        print(f"  {kind}: 1% exceed {rare:.2f} of the level, and {reached} of {len(own)} reach it")
    values = np.exp(plane[0]) * rise, *plane[1:]
    return {
        name: round(float(value), 4)
        for name, value in zip((FACTOR, *trials[0].measures), values, strict=True)
    }
