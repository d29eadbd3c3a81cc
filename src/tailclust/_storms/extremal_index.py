"""From the rate of rows to the rate of storms: the extremal index θ."""

from __future__ import annotations

import math

import numpy as np

from .. import _tuned
from .._support.checks import Floats, Integers
from .._time.runs import range_maxima


def largest(rows: Floats, rank: int) -> Floats:
    """The rank-th largest of each column of an (s, n) array. A gap counts as the least."""
    rows = np.where(np.isnan(rows), -np.inf, rows)
    if rank in (1, len(rows)):
        return rows.max(axis=0) if rank == 1 else rows.min(axis=0)
    return np.partition(rows, -rank, axis=0)[-rank]


def storm_peaks(series: Floats, run_ends: Integers) -> np.ndarray:
    """Flag the rows that are the highest within one run on either side."""
    rows = np.arange(len(series))
    before = range_maxima(series, run_ends.searchsorted(rows, "right"), rows)
    return (series > before) & (series >= range_maxima(series, rows + 1, run_ends))


class ExtremalIndex:
    """The runs estimator θ = storms / rows above a level (Smith and Weissman, 1994).

    `series` is on an exponential scale, with -inf or NaN in its gaps. Both counts are averaged over
    the levels within 1/2 of the one asked for, so that θ is continuous. Above `top_level` too few
    storms are left, and θ stays as it is there.
    """

    def __init__(self, series: Floats, run_ends: Integers) -> None:
        following = range_maxima(series, np.arange(1, len(series) + 1), run_ends)
        # A row is above a level in the first, and its storm goes on in the second.
        both = series, np.minimum(series, following)
        self._sorted = [np.sort(-values[np.isfinite(values)]) for values in both]
        self._sums = [np.append(0, np.cumsum(values)) for values in self._sorted]
        rows, going_on = self._sorted
        storms = np.arange(1, len(rows) + 1) - going_on.searchsorted(rows, "right")
        enough = storms >= min(_tuned.LEAST_STORMS, storms.max(initial=0))
        self.top_level = float(-rows[enough.argmax()]) if len(rows) else 0.0

    def _counts(self, levels: Floats) -> tuple[Floats, Floats]:
        """The mean numbers of rows and of storms about each level."""
        edges, counts = np.add.outer([0.5, -0.5], -np.minimum(levels, self.top_level)), []
        for values, sums in zip(self._sorted, self._sums, strict=True):
            above = values.searchsorted(edges)
            excesses = above * edges - sums[above]
            counts.append(excesses[0] - excesses[1])
        return np.maximum(counts[0], 0.5), np.maximum(counts[0] - counts[1], 0.5)

    def at(self, levels: Floats) -> Floats:
        rows, storms = self._counts(levels)
        return np.minimum(storms / rows, 1)

    def with_error(self, level: float) -> tuple[float, float]:
        """θ, and the standard error of its logarithm if the storms' sizes are geometric."""
        rows, storms = (float(count[0]) for count in self._counts(np.array([level])))
        index = min(storms / rows, 1.0)
        return index, math.sqrt((1 - index) / storms)


class StormRate:
    """The storms a year in which one series passes the level that has tail probability p."""

    def __init__(self, scores: Floats, run_ends: Integers, rows_a_year: float) -> None:
        index = ExtremalIndex(scores, run_ends)
        # An event that holds most of the time has no return period, unless each row is a storm.
        lowest = math.log(2) if (run_ends > np.arange(1, len(scores) + 1)).any() else 1e-9
        self._levels = np.append(np.linspace(lowest, max(index.top_level, 1), 200), 1000)
        logs = np.log(rows_a_year * index.at(self._levels)) - self._levels
        self._log_rates = np.maximum.accumulate(logs[::-1])[::-1]

    @property
    def shortest_period(self) -> float:
        return math.exp(-self._log_rates[0])

    def log_rate(self, log_tail: float) -> float:
        return float(np.interp(-log_tail, self._levels, self._log_rates))

    def log_tails(self, log_rates: Floats) -> Floats:
        """log p, for the levels that are passed at these rates."""
        return -np.interp(-log_rates, -self._log_rates, self._levels)
