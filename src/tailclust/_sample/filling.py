"""Angles for rows with gaps: each gap is filled from the most similar extreme rows.

A gap takes the median of what those rows had there, scaled to this row's size. Their mean
would land between patterns, and a zero on a face of the sphere: either way a gap that many
rows share would become a pattern of its own.
"""

from __future__ import annotations

import numpy as np

from .._support.arrays import row_norms
from .._support.checks import Flags, Floats, Integers

# Donors beyond this many, which are taken from all sizes, no longer improve the likeness.
_MOST_DONORS = 2000
# Each column still gets this many donors, where the record has them.
_LEAST_FOR_A_COLUMN = 50
# The cost of a donor is sin² of its angle to the row, plus this times the squared log of their
# ratio in size. A donor whose own extreme lies in the gap is small elsewhere, and so is avoided.
_SIZE_WEIGHT = 0.05
# Most gaps are filled by the few nearest donors; only the rest need a search of them all.
_SHORTLIST = 12
_DONORS_PER_GAP = 3  # the fewest whose median ignores one odd donor
# How many of a column's top values are ranked again: the first of these that the extreme rows hold
# without a break. Further down, a missed storm moves a rank by a few percent.
_RERANKED = (40, 20, 10)
# Ranks with light ties stray less than this from a power law, in units of 1 / α. Raw values stray
# several times as far.
_RANK_SCATTER = 0.04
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
        best, i, j = _best_donors(costs, has, i, j), i[:, None], j[:, None]
        usable = has[best, j] & np.isfinite(costs[i, best])
        offers = np.where(usable, V[best, j] * (lengths[i] / np.sqrt(seen[i, best])), np.inf)
        middle = np.maximum(usable.sum(axis=1, keepdims=True) - 1, 0) // 2
        values = np.take_along_axis(np.sort(offers, axis=1), middle, axis=1)
        filled[block[i], j] = np.where(np.isfinite(values), values, 0)
    return filled


def make_room(values: Floats, filled: Flags) -> None:
    """Rank the top of each column again, in place, with its filled values among the others.

    A gauge that missed the greatest storm gave its top rank to a lesser one. Beside the other
    gauges it then stands too high in all its largest storms, which would look like a pattern.
    """
    for column, gaps in zip(values.T, filled.T, strict=True):
        falling = np.argsort(-column, kind="stable")
        for size in _RERANKED:
            seen = np.flatnonzero(~gaps[falling[:size]])
            if len(seen) > 3 and (power := _power_of_ranks(column[falling[seen]])):
                if (count := seen[-1] + 1) > len(seen):
                    top = falling[:count]
                    column[top] = column[top[-1]] * (count / np.arange(1, count + 1)) ** power
                break


def _power_of_ranks(falling: Floats) -> float:
    """1 / α if the values fall as their ranks to that power. 0 if they scatter, as raw ones do."""
    if falling[-1] == 0:
        return 0.0
    log_excesses = np.log(falling) - np.log(falling[-1])
    steps = np.log(len(falling) / np.arange(1, len(falling) + 1))
    power = float(log_excesses[0] / steps[0])
    return power if np.abs(log_excesses - power * steps).mean() < _RANK_SCATTER * power else 0.0


def _cheapest(costs: Floats, count: int) -> Integers:
    """For each row, the places of its `count` least costs, from the least."""
    few = np.argpartition(costs, count - 1, axis=1)[:, :count]
    return np.take_along_axis(few, np.take_along_axis(costs, few, 1).argsort(kind="stable"), 1)


def _best_donors(costs: Floats, has: Flags, i: Integers, j: Integers) -> Integers:
    """For each gap, in row i and column j, the cheapest donors: first those with that column."""
    count = min(_DONORS_PER_GAP, len(has))
    shortlist = _cheapest(costs, min(_SHORTLIST, len(has)))[i]
    able = has[shortlist, j[:, None]]
    best = np.take_along_axis(shortlist, np.argsort(~able, kind="stable")[:, :count], axis=1)
    short = np.flatnonzero(able.sum(axis=1) < count)
    for column in np.unique(j[short]):
        own = short[j[short] == column]
        best[own] = _cheapest(np.where(has[:, column], costs[i[own]], np.inf), count)
    return best
