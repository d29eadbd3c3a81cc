"""From the rate of rows to the rate of storms: the extremal index θ."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from .. import _tuned
from .._law.scores import Scores
from .._support.checks import Floats, Integers
from .._time.runs import range_maxima

# θ is tabulated at levels this far apart, up to this one, on the exponential scale.
_STEP, _HIGHEST = 0.1, 25
# Its curve is fitted from this level, which 13% of the rows pass, and averaged over so many γ.
_LOWEST_FITTED, _N_POWERS = 2.0, 11


def storm_peaks(series: Floats, run_ends: Integers) -> np.ndarray:
    """Flag the rows that are the highest within one run on either side."""
    rows = np.arange(len(series))
    before = range_maxima(series, run_ends.searchsorted(rows, "right"), rows)
    return (series > before) & (series >= range_maxima(series, rows + 1, run_ends))


def extremal_index(
    scores: Floats, run_ends: Integers, levels: Floats, floor: float = 0.0
) -> tuple[Floats, Floats]:
    """θ at each of the `levels` of some exponential scores, and the standard error of log θ.

    The runs estimator is θ = storms / rows above a level (Smith and Weissman, 1994). Few storms
    pass a high level, so it is shrunk towards the curve 1 / θ = 1 + A * level ** -γ, which is
    fitted to the levels above the `floor` of tied values.
    """
    following = range_maxima(scores, np.arange(1, len(scores) + 1), run_ends)
    if not np.isfinite(following).any():  # each row is a storm
        return np.ones(len(levels)), np.zeros(len(levels))
    observed = ~np.isnan(scores)
    rows, going_on = (
        observed.sum() - np.sort(values[observed]).searchsorted(levels, "right")
        for values in (scores, np.minimum(scores, following))
    )
    storms, fitted = rows - going_on, levels >= max(_LOWEST_FITTED, floor)
    # For each γ, A maximises a Poisson likelihood of the rows that do not end their storm.
    powers = _tuned.FASTEST_SHORTENING * np.linspace(0, 1, _N_POWERS) ** 3
    shapes = np.maximum(levels, _LOWEST_FITTED) ** -powers[:, None]
    exposures, extra = shapes[:, fitted] @ (storms[fitted] + 1e-9), going_on[fitted].sum()
    scales = (extra + 1e-9) / exposures
    log_likelihoods = np.log(scales[:, None] * shapes[:, fitted]) @ going_on[fitted]
    # Rows come in storms, and each is counted at about 1 / _STEP levels.
    worth = _STEP * (storms[fitted].sum() + 1) / (rows[fitted].sum() + 1)
    curve = special.softmax(worth * log_likelihoods) @ (1 / (1 + scales[:, None] * shapes))
    index = (storms + _tuned.CURVE_STORMS) / (rows + _tuned.CURVE_STORMS / curve)
    # This holds if the storms' sizes are geometric, and one more storm was long.
    seen = storms + np.clip(storms[fitted][0] / 2, 1, _tuned.LEAST_STORMS)
    return index, np.sqrt((1 - index + 1 / seen) / seen)


class StormRate:
    """The storms a year in which one series passes the level that has tail probability p."""

    def __init__(self, scores: Scores, run_ends: Integers, rows_a_year: float) -> None:
        # An event that holds most of the time has no return period, unless each row is a storm.
        lowest = math.log(2) if (run_ends > np.arange(1, len(run_ends) + 1)).any() else 1e-9
        self._levels = np.append(np.arange(lowest, _HIGHEST, _STEP), 1000)
        index, self._errors = extremal_index(scores.values, run_ends, self._levels, scores.floor)
        logs = np.log(rows_a_year * index) - self._levels
        self._log_rates = np.maximum.accumulate(logs[::-1])[::-1]

    @property
    def shortest_period(self) -> float:
        return math.exp(-self._log_rates[0])

    def log_rates(self, log_tails: Floats, errors: Floats | float = 0.0) -> Floats:
        """The rates at these log p, under some standard `errors` of θ.

        A level that is passed most of the time has no storms of its own. Its rate grows without
        bound as p nears 1, so that it limits no joint event.
        """
        logs = np.interp(-log_tails, self._levels, self._log_rates)
        logs = logs + errors * np.interp(-log_tails, self._levels, self._errors)
        calm = np.maximum(np.expm1(log_tails) / np.expm1(-self._levels[0]), 1e-100)
        return logs - np.log(np.minimum(calm, 1))

    def log_tails(self, log_rates: Floats) -> Floats:
        """log p, for the levels that are passed at these rates."""
        return -np.interp(-log_rates, -self._log_rates, self._levels)
