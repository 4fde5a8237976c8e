"""Bars: each beat's place in its bar, from a hidden Markov model over the meter and that place."""

import numpy as np

from earmark.arrays import Array, Bools
from earmark.sequence.viterbi import viterbi

# What each beat costs in a bar of so many beats. Bars of four often sound like two bars of two.
_METER_COSTS = {2: 0.25, 3: 0.0, 4: 0.0, 5: 0.2, 7: 0.2}
_METER_CHANGE_COST = 7.0
_SHORT_BAR_COST = 9.0  # of a bar that ends early
_MAX_LOG_ODDS = 4.0  # no single beat is trusted more


def find_downbeats(log_odds: Array) -> Bools:
    """Which beats begin a bar, from the log-odds that each one does."""
    meters, places = np.array([(meter, place) for meter in _METER_COSTS for place in range(meter)]).T
    is_first, is_last = places == 0, places == meters - 1
    keeps_meter = meters[:, None] == meters
    transitions = np.where(keeps_meter & (places[:, None] + 1 == places), 0.0, -np.inf)
    into_bar = np.where(keeps_meter, 0, _METER_CHANGE_COST) + np.where(is_last, 0, _SHORT_BAR_COST)[:, None]
    transitions[:, is_first] = -into_bar[:, is_first]
    emissions = np.outer(log_odds.clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS), is_first)
    return np.asarray(is_first[viterbi(emissions - [_METER_COSTS[meter] for meter in meters], transitions)])
