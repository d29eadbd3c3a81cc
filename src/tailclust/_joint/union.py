"""The chance that any of some variables exceeds its threshold."""

from __future__ import annotations

import math

import numpy as np

from .._support.checks import Floats
from .counts import SIDES, Z, inflation
from .decay import anchor_counts

# The growth of the effective number of variables is measured from this share of the rows.
_BASE_SHARE = 0.3
# That growth slows as the level rises. These parts of its pace give (low, estimate, high).
_PACE_KEPT = np.array([0.0, 0.6, 1.5])
# Growth may undo at most this part of the decay, so that the probability still falls.
_MOST_UNDONE = 0.9


def _rate(count: float, n: int) -> float:
    """The rate of Poisson events that leaves a count of rows with at least one."""
    return -math.log1p(-count / n)


class Union:
    """Lower all thresholds by t until the event is seen k times, as `Decay` does. The decay is
    then exp(-t), less the growth of the effective number of variables towards their number.

    `heights` are the rows' greatest scores, in time order.
    """

    def __init__(self, heights: Floats, size: int) -> None:
        n, falling = len(heights), np.sort(heights)[::-1]
        self.count, base = anchor_counts(n)[1], round(_BASE_SHARE * n)
        self.inflation = inflation(heights > falling[self.count])
        levels = falling[[base, self.count]]
        effective = [_rate(base, n), _rate(self.count, n)] / -np.log1p(-np.exp(-levels))
        before, self.room = np.maximum(np.log(size / effective), 1e-3)
        pace = max(math.log(before / self.room), 0) / max(levels[1] - levels[0], 1e-3)
        self.paces = np.minimum(_PACE_KEPT * pace, _MOST_UNDONE / self.room)

    def log_probability(self, slack: Floats) -> Floats:
        """Return (low, estimate, high). `slack` is as for `Decay.log_probability`."""
        n, seen = len(slack), int((slack > 0).sum())
        if seen > self.count:
            logs, spread = np.full(3, math.log(seen / n)), inflation(slack > 0)
        else:
            t = -np.partition(slack, n - 1 - self.count)[n - 1 - self.count]
            growth = -self.room * np.expm1(-self.paces * t)
            logs, spread = math.log(self.count / n) - t + growth, self.inflation
        error = Z * math.sqrt(spread * (1 / max(seen, self.count) - 1 / n))
        return logs[1] + SIDES * np.hypot(logs - logs[1], error)
