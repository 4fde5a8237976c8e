"""Quantile regression, with which the levels of chance are fitted."""

import numpy as np

from earmark.arrays import Doubles


def upper_plane(predictors: Doubles, values: Doubles, tail_share: float) -> Doubles:
    """The coefficients of the plane that ``tail_share`` of the values exceed."""
    from scipy.optimize import linprog

    # The dual problem has only as many constraints as there are coefficients.
    dual = linprog(-values, A_eq=predictors.T, b_eq=tail_share * predictors.sum(axis=0), bounds=(0, 1))
    return np.asarray(-dual.eqlin.marginals)
