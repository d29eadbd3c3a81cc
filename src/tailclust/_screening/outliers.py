"""Values at the very top of a column that would move its return levels: outliers, and caps."""

from __future__ import annotations

import numpy as np

from .._support.checks import Floats, Integers

# The spacings of this many top values set the scale of the tail, which needs the second number.
_TOP, _LEAST = 60, 15
# The chances of a false alarm on a Pareto tail: for the top value, and for the top two and three.
_FALSE_ALARMS = np.array([3e-3, 5e-4, 5e-4])
# A top value this many times as far out as the next, as after a share split, needs less evidence.
_FAR, _FALSE_ALARM_IF_FAR = 3.5, 0.019
# A cap is told from rounding by the ties among so many distinct values below it.
_BELOW_A_CAP = 15


def outlying_rows(values: Floats) -> Integers:
    """The rows of up to three values that lie too far above the rest for any Pareto tail.

    In such a tail, i times the i-th spacing of the log distances from the median is exponential
    (Rényi, 1953). Each of the first three is set against the mean of those after it.
    """
    rows = np.flatnonzero(~np.isnan(values))
    size = min(_TOP, len(rows) // 4)
    top = rows[np.argpartition(-values[rows], size)[:size]]
    top = top[np.lexsort([top, -values[top]])]
    distances = values[top] / 2 - np.median(values[rows]) / 2  # halves cannot overflow
    if len(distances := distances[distances > 0]) < _LEAST:
        return top[:0]
    spacings = -np.diff(np.log(distances)) * np.arange(1, len(distances))
    first, rest = spacings[: len(_FALSE_ALARMS)], spacings[len(_FALSE_ALARMS) :]
    if np.count_nonzero(rest) < 3:  # a few coarse steps say nothing of a tail
        return top[:0]
    chances = (1 + first / rest.sum()) ** -len(rest)
    is_apart = chances < _FALSE_ALARMS
    is_apart[0] |= first[0] > np.log(_FAR) and chances[0] < _FALSE_ALARM_IF_FAR
    return top[: np.flatnonzero(is_apart).max(initial=-1) + 1]


def times_capped(values: Floats) -> int:
    """How many separate times the largest value is reached, if rounding cannot explain it; or 0.

    `values` are in time order, without gaps.
    """
    spells = values[np.append(True, np.diff(values) != 0)]
    *below, top = np.unique(spells, return_counts=True)[1][-1 - _BELOW_A_CAP :].tolist()
    ties = sum(below) - len(below)
    is_cap = len(below) == _BELOW_A_CAP and top >= (2 if ties == 0 else 3 + ties / 3)
    return top * is_cap
