"""Cutting a record into storms, so that each row belongs to one."""

from __future__ import annotations

import numpy as np

from .. import _tuned
from .._support.checks import Floats, Integers
from .._time.runs import range_maxima

# Slopes are fitted at each of the first few lags, and then at lags that grow by this ratio.
_LAG_RATIO = 1.5


def storm_edges(heights: Floats, run_ends: Integers) -> Integers:
    """The first row of each storm, and the end of the last.

    A cut lies in the middle of a lull: a run of rows that is lower, by `PROMINENCE`, than the peaks
    on both sides. So it never divides a run of exceedances above the lull, and a slow flood with
    small ripples stays whole. A row that no other follows within a run ends its storm.
    """
    rows = np.arange(len(heights))
    if (run_ends == rows + 1).all():
        return np.append(rows, len(rows))
    lulls = range_maxima(heights, rows + 1, run_ends).tolist()  # of the run after each row
    cuts, is_falling, turn, turning_row = [], False, -np.inf, 0
    for row, height in enumerate(lulls):
        if height == -np.inf:
            is_falling, turn = False, -np.inf
        elif (height < turn) == is_falling:
            turn, turning_row = height, turning_row if height == turn else row
        elif abs(height - turn) >= _tuned.PROMINENCE:
            cuts += [(turning_row + 1 + run_ends[turning_row]) // 2] * is_falling
            is_falling, turn, turning_row = not is_falling, height, row
    return np.unique(np.concatenate([[0], cuts, run_ends[run_ends == rows + 1]]).astype(np.int64))


def fitted_lags(edges: Integers, delays: Integers, most: int) -> Integers:
    """The lags from a storm's peak that get slopes of their own, rising through 0.

    They reach as far as most storms do, and take in the commonest `delays` between variables.
    Of each kind there are at `most` so many on either side.
    """
    reach = int(np.quantile(np.repeat(np.diff(edges), np.diff(edges)), 0.75)) // 2
    lags = np.unique(np.round(_LAG_RATIO ** np.arange(40)).astype(np.int64))
    lags, (found, counts) = lags[lags <= reach], np.unique(delays[delays > 0], return_counts=True)
    lags = np.union1d(
        lags[:: -(-len(lags) // most) or 1], found[np.argsort(-counts, kind="stable")[:most]]
    )
    return np.concatenate([-lags[::-1], [0], lags])
