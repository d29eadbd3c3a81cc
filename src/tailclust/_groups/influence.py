"""What each block of rows adds to the error of the excesses' correlations, to first order.

With z the standardised excesses, a row adds z_i z_j - S_ij (z_i² + z_j²) / 2 directly. It also
raises the ranks of the values above its own and lowers those below (Genest, Ghoudi and Rivest,
1995). A permutation that left this out would vary less than the records do, and raise false alarms.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats, Integers
from .coding import CODES_PER_UNIT, GAP
from .excesses import Excesses


class _Pairs(NamedTuple):
    """Entry (i, j) is for variable i, in the rows that have both i and j."""

    n: Floats
    mean: Floats
    spread: Floats
    correlation: Floats

    @classmethod
    def of(cls, excesses: Excesses) -> _Pairs:
        n, sums, squares, products = excesses.moments()
        mean = sums / n
        spread = np.sqrt(squares / n - mean**2)
        return cls(n, mean, spread, (products / n - mean * mean.T) / (spread * spread.T))


def block_terms(excesses: Excesses, blocks: Sequence[Integers]) -> tuple[Floats, Floats]:
    """Return each block's term, and its rows with both variables, of shape (blocks, pairs).

    The `blocks` are consecutive. A pair that does not vary has terms that are not finite.
    """
    upper = np.triu_indices(excesses.d, 1)
    terms, counts = np.empty((2, len(blocks), len(upper[0])))
    with np.errstate(divide="ignore", invalid="ignore"):
        pairs = _Pairs.of(excesses)
        _, mean, spread, correlation = pairs
        through_ranks = [_rank_terms(excesses, blocks, pairs, i) for i in range(excesses.d)]
        for b, rows in enumerate(blocks):
            n, sums, squares, products = excesses.moments(rows)
            squares = (squares - 2 * mean * sums + n * mean**2) / spread**2
            products = products - mean * sums.T - mean.T * sums + n * mean * mean.T
            half = (products / (spread * spread.T) - correlation * squares) / 2
            half += [each[b] for each in through_ranks]
            terms[b], counts[b] = (half + half.T)[upper], n[upper]
    return terms, counts


def _rank_terms(excesses: Excesses, blocks: Sequence[Integers], pairs: _Pairs, i: int) -> Floats:
    """What each block adds to the pairs of variable i through its ranks, of shape (blocks, d)."""
    codes, threshold, top = excesses.codes[:, i], excesses.thresholds[i], excesses.largest_code
    # Only the excesses from 0 to the largest move with their ranks: those at the ends, one way.
    moving = np.flatnonzero((codes >= threshold) & (codes <= threshold + top))
    steps = np.arange(top + 1)[:, None]
    at_step = (codes[moving] - threshold == steps).astype(np.float32)
    n, others = at_step @ excesses.observed(moving), at_step @ excesses.values(moving)
    own = n * (steps - pairs.mean[i]) / pairs.spread[i]
    others = (others - n * pairs.mean[:, i]) / pairs.spread[:, i]
    slopes = CODES_PER_UNIT * (others - pairs.correlation[i] * own) / pairs.spread[i]
    slopes[[0, -1]] /= 2
    slopes[0] *= threshold > codes[codes != GAP].min()  # a floor has no excess, whatever its rank
    # One more value above a value whose tail probability is p lowers its score by 1 / (n p).
    falls = slopes * np.exp((threshold + steps - 1) / CODES_PER_UNIT) / np.count_nonzero(codes)
    effects = -np.vstack([0 * falls[0], np.cumsum(falls, axis=0) - falls / 2, falls.sum(axis=0)])
    places = np.clip(codes - threshold + 1, 0, top + 2)
    tallies = np.array(
        [np.bincount(places[rows][codes[rows] != GAP], minlength=top + 3) for rows in blocks]
    )
    return tallies @ (effects - tallies.sum(axis=0) @ effects / tallies.sum())
