"""Whether columns wander, as prices do. The reader and the fit both use this test.

With ρ the lag-one autocorrelation of a column's n ranks, the statistic is n (1 - ρ), that of Dickey
and Fuller (1979). For a random walk of any length it is about 4; for storms it is about twice their
number. So it may be taken on a thinned record. A short record holds few storms too, so there a
middling statistic counts only if the steps are as erratic as a price's.
"""

from __future__ import annotations

import numpy as np

from .._core.ranks import apply_ranks
from .._support.checks import Floats

_LIMIT = 20  # which a random walk seldom passes
_LIMIT_PER_ROW = 0.03  # below this, even a short record is no series of storms
_MIDDLING_PER_ROW = 0.15
_LEAST_ROWS = 34
# A price's steps are nearly uncorrelated, unlike those of a river or of a season with noise on it.
_STEP_CORRELATION = 0.2
# It rises about as often as it falls, whereas a flood rises in a day and falls for weeks.
_RISES = 0.42


def _wanders(values: Floats) -> bool:
    ranks = np.array(values, dtype=np.float64)
    if (n := len(ranks)) < _LEAST_ROWS:
        return False
    apply_ranks(ranks, np.arange(n, dtype=np.float64), np.empty(0, np.int64))
    steps = ranks[1:] - ranks[:-1]
    if not (squares := steps @ steps):
        return False
    statistic = squares / (2 * (ranks @ ranks / n - (ranks.sum() / n) ** 2))
    if statistic >= min(_LIMIT, _MIDDLING_PER_ROW * n):
        return False
    is_erratic = abs(steps[1:] @ steps[:-1]) < _STEP_CORRELATION * squares
    rises_often = np.mean(steps[steps != 0] > 0) > _RISES
    return bool(statistic < _LIMIT_PER_ROW * n or (is_erratic and rises_often))


def wandering(values: Floats) -> list[int]:
    """The columns that move as little from row to row as a random walk. Rows are in time order."""
    columns = np.ascontiguousarray(values.T)
    return [j for j, column in enumerate(columns) if _wanders(column[~np.isnan(column)])]
