"""The chance that one variable passes a threshold in its own units."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from .._support.checks import Floats
from .counts import LOG_LEAST, WELL_SEEN, band, heed_count, inflation, log_limits

# The tail is the top n ** 0.6 values: 80 of 1,500, and 270 in 30 years of days.
_TAIL_POWER = 0.6
# With fewer distinct values than this in the tail there is no shape to fit.
_LEAST_DISTINCT = 4
# A normal prior for the shape. It spans wind and sea level (-0.2) to floods and losses (0.5).
_SHAPE_MEAN, _SHAPE_SD = 0.05, 0.25
# Values of log(1 + shape / scale * the largest excess), which avoid 0, and nodes for the scale.
_BENDS = np.arange(-7.05, 16, 0.1)
_NODES = (np.arange(9) + 0.5) / 9
# Values crowd towards 0 if their far 1% is this many times as far from the median as their near 1%.
# It is 1 for temperatures, 2 to 3 for wind, and 3 to 40 for rivers.
_CROWDED = 1.5


def _ends_at_zero(rising: Floats) -> bool:
    """Whether 0 is a bound, as for a low flow, and not a level that has merely not been reached."""
    if rising[-1] > 0:
        return False
    far, middle, near = np.quantile(rising, [0.01, 0.5, 0.99])
    return bool(middle - far > _CROWDED * (near - middle) or (rising == 0).sum() >= WELL_SEEN)


class Margin:
    """Counts in the body, and a generalised Pareto tail (Davison and Smith, 1990).

    The tail is averaged over the posterior of its shape and scale, so it has no sharp end. Given
    the ratio of the two, the transformed excesses are exponential (Zhang and Stephens, 2009),
    which leaves one dimension to put on a grid.

    A tail that runs towards a bound at 0 is fitted on a logarithmic scale, which never gets there.
    If the record does get there, as a river that dries up does, the tail is cut off at 0 instead.
    """

    def __init__(self, values: Floats) -> None:
        """`values` are in time order, without gaps, and turned so that large is extreme."""
        self.values = values
        rising = np.sort(values)
        varying = int((rising > rising[0]).sum())  # dry days are no part of the tail
        self.start = float(rising[-1 - min(round(len(values) ** _TAIL_POWER), varying // 2)])
        tail = rising[rising > self.start]
        self.n_tail, self.inflation = len(tail), inflation(values > self.start)
        self.ends_at_zero = _ends_at_zero(rising)
        self._logarithmic = self.ends_at_zero and rising[-1] < 0
        excesses = self._excess(tail)
        steps = np.diff(np.unique(np.append(0, excesses)))
        self.has_tail = len(steps) >= _LEAST_DISTINCT
        if self.has_tail:
            # A rounded value stands for the middle of its step.
            self._fit(excesses - steps.min() / 2)

    def _excess(self, values: Any) -> Any:
        return np.log(-self.start) - np.log(-values) if self._logarithmic else values - self.start

    def _fit(self, excesses: Floats) -> None:
        self.unit = excesses[-1]
        self.ratios = np.expm1(_BENDS)[:, None]
        logs = np.log1p(self.ratios * (excesses / self.unit)).sum(axis=1, keepdims=True)
        logs, k = logs / self.inflation, len(excesses) / self.inflation
        totals = logs / self.ratios
        self.scales = totals / special.gammaincinv(k + 1, _NODES)
        prior = -0.5 * ((self.ratios * self.scales - _SHAPE_MEAN) / _SHAPE_SD) ** 2
        weights = prior + _BENDS[:, None] - logs - k * np.log(totals) + np.log(self.scales)
        self.log_weights = weights - np.logaddexp.reduce(weights, axis=None)

    def log_tail(self, threshold: float) -> Floats:
        """The logarithm of the chance of a greater value: (low, estimate, high)."""
        if self.ends_at_zero and threshold >= 0:
            return np.full(3, LOG_LEAST)
        passed = self.values > threshold
        n, count = len(passed), int(passed.sum())
        if not self.has_tail or threshold <= self.start:
            low, high = log_limits(count, n, inflation(passed))
            return np.maximum([low, math.log(max(count, 0.5) / n), high], LOG_LEAST)
        with np.errstate(divide="ignore", over="ignore"):
            bent = np.maximum(self.ratios * (self._excess(threshold) / self.unit), -1)
            logs = np.maximum(-np.log1p(bent) / (self.ratios * self.scales), LOG_LEAST)
        mean = float(np.logaddexp.reduce(logs + self.log_weights, axis=None))
        weights, variance = np.exp(self.log_weights), self.inflation / self.n_tail
        result = band(logs.ravel(), weights.ravel(), mean, variance) + math.log(self.n_tail / n)
        return np.clip(heed_count(result, count, n, self.inflation), LOG_LEAST, 0)


def check_margin(margin: Any, name: str) -> Any:
    if not (hasattr(margin, "cdf") or callable(margin)):
        raise ValueError(
            f"margins[{name!r}] must have a cdf method, as SciPy's frozen distributions do, or be "
            f"a distribution function; got {type(margin).__name__}"
        )
    return margin


def given_log_tail(margin: Any, threshold: float, sign: float, name: str) -> Floats:
    """As `Margin.log_tail`, for a caller's distribution, which is taken as exact."""
    if sign > 0 and hasattr(margin, "sf"):
        chance = float(margin.sf(threshold))
    else:
        below = float(getattr(margin, "cdf", margin)(threshold))
        chance = 1 - below if sign > 0 else below
    if not 0 <= chance <= 1:
        raise ValueError(
            f"margins[{name!r}] must give a probability in [0, 1]; got {chance} at {threshold:g}"
        )
    return np.full(3, math.log(max(chance, math.exp(LOG_LEAST))))
