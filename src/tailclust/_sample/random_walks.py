"""Whether columns wander, as prices do. The reader and the fit both use this test.

With ρ the lag-one autocorrelation of a column's n ranks, the statistic is n (1 - ρ), that of Dickey
and Fuller (1979). For a random walk of any length it is about 4; for storms it is about twice their
number. So it may be taken on a thinned record.
"""

from __future__ import annotations

import numpy as np

from .._support.checks import Floats

_LIMIT = 20  # which a random walk seldom passes
_LIMIT_A_ROW = 0.03  # the limit for a short record, which holds few storms


def wandering(values: Floats) -> list[int]:
    """The columns that move as little from row to row as a random walk. Rows are in time order."""
    found = []
    for j, column in enumerate(values.T):
        column = column[~np.isnan(column)]
        ranks = np.sort(column).searchsorted(column)
        limit = min(_LIMIT, _LIMIT_A_ROW * len(ranks))
        if limit > 1 and np.sum(np.diff(ranks) ** 2) < 2 * limit * ranks.var():
            found.append(j)
    return found
