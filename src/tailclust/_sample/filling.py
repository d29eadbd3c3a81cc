"""Angles for rows with gaps: each gap is filled from the most similar extreme row.

A gap takes the value that one such row had there, scaled to this row's size. A mean over several
rows would land between patterns, and a zero on a face of the sphere: either way a gap that many
rows share would become a pattern of its own.
"""

from __future__ import annotations

import numpy as np

from .._support.arrays import row_norms
from .._support.checks import Flags, Floats, Integers

# Donors beyond this many, which are spread over all sizes, no longer improve the likeness.
_MOST_DONORS = 2000
# Each column still gets this many donors, where the record has them.
_LEAST_FOR_A_COLUMN = 50
# The cost of a donor is sin² of its angle to the row, plus this times the squared log of their
# ratio in size. A donor whose own extreme lies in the gap is small elsewhere, and so is avoided.
_SIZE_WEIGHT = 0.05
# Most gaps are filled by one of the few nearest donors; only the rest need a search of them all.
_SHORTLIST = 8
_PAIRS_AT_ONCE = 2**20


def _thinned(donors: Floats) -> Floats:
    chosen = np.zeros(len(donors), dtype=bool)
    chosen[:: -(-len(donors) // _MOST_DONORS)] = True
    observed = ~np.isnan(donors)
    for j in np.flatnonzero(observed[chosen].sum(axis=0) < _LEAST_FOR_A_COLUMN):
        own = np.flatnonzero(observed[:, j])
        chosen[own[:: max(len(own) // _LEAST_FOR_A_COLUMN, 1)]] = True
    return donors[chosen]


def _directions(rows: Floats) -> tuple[Floats, Floats]:
    """The observed part of each row at unit length, and that length."""
    known = np.fmax(rows, 0)
    lengths = row_norms(known, 2)
    return known / lengths[:, None], lengths


def fill_gaps(rows: Floats, donors: Floats) -> Floats:
    """Return `rows` without NaN. All rows and donors are non-negative, and none is all zero.

    A row's result depends on it and the donors alone. A gap that no donor can fill becomes 0.
    """
    donors = _thinned(donors)
    V, sizes = _directions(donors)
    squares, has = V * V, ~np.isnan(donors)
    filled = rows.copy()
    gappy = np.flatnonzero(np.isnan(rows).any(axis=1))
    step = max(_PAIRS_AT_ONCE // max(donors.shape), 1)
    for start in range(0, len(gappy), step):
        block = gappy[start : start + step]
        U, lengths = _directions(rows[block])
        gaps = np.isnan(rows[block])
        seen = np.maximum((~gaps).astype(float) @ squares.T, 1e-300)  # of a donor, by each row
        ratios = np.log(lengths)[:, None] - np.log(sizes) - np.log(seen) / 2
        costs = _SIZE_WEIGHT * ratios**2 - (U @ V.T) ** 2 / seen
        costs[seen < 1e-12] = np.inf  # nothing in common
        i, j = np.nonzero(gaps)
        best = _best_donors(costs, has, i, j)
        scales = np.where(np.isfinite(costs[i, best]), lengths[i] / np.sqrt(seen[i, best]), 0)
        filled[block[i], j] = V[best, j] * scales
    return filled


def _best_donors(costs: Floats, has: Flags, i: Integers, j: Integers) -> Integers:
    """For each gap, in row i and column j, the cheapest donor that has that column."""
    best, waiting = np.zeros(len(i), dtype=np.intp), np.arange(len(i))
    left = costs.copy()
    for _ in range(_SHORTLIST):
        nearest = left.argmin(axis=1)
        left[np.arange(len(left)), nearest] = np.inf
        best[waiting] = nearest[i[waiting]]
        waiting = waiting[~has[best[waiting], j[waiting]]]
    for column in np.unique(j[waiting]):
        own, able = waiting[j[waiting] == column], np.flatnonzero(has[:, column])
        if len(able):
            best[own] = able[costs[np.ix_(i[own], able)].argmin(axis=1)]
    return best
