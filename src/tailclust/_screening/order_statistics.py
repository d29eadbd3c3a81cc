"""The sorted values of each column, thinned if they are many."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._support.checks import Floats, Integers
from .._support.frozen import Frozen
from .._support.public import pickled_in

# A fit remembers this many values of each column: the top half exactly, the rest thinned.
_MAX_KNOTS = 10_000


@pickled_in("tailclust._sample.margins", "Margins")
@dataclass(frozen=True, eq=False, repr=False)
class OrderStatistics(Frozen):
    """`knots[i, j]` is the value at `ranks[i]` in sorted, signed column j.

    A column with gaps is as far from its top at each knot, so its ranks are lower by their number.
    """

    n: int
    alpha: float
    signs: Floats
    ranks: Integers
    knots: Floats
    n_missing: Integers | None = None

    def column(self, j: int) -> tuple[int, Integers, Floats]:
        """The number of values in column j, its rising ranks from 0, and the knots there."""
        gaps = 0 if self.n_missing is None else int(self.n_missing[j])
        if gaps == 0:
            return self.n, self.ranks, self.knots[:, j]
        first = max(int(np.searchsorted(self.ranks, gaps, "right")) - 1, 0)
        return self.n - gaps, np.maximum(self.ranks[first:] - gaps, 0), self.knots[first:, j]


def knot_ranks(n: int, most: int = _MAX_KNOTS) -> Integers:
    if n <= most:
        return np.arange(n, dtype=np.int64)
    half = most // 2
    above = np.concatenate([np.arange(1, half), np.geomspace(half, n, half).round()])
    return np.unique(n - above.astype(np.int64))


def order_statistics(values: Floats, n_missing: Integers | None, signs: Floats) -> OrderStatistics:
    """The margins alone, at α = 1, of values that stay as they are."""
    wanted = knot_ranks(len(values))
    gaps = np.zeros(len(signs), np.int64) if n_missing is None else n_missing
    knots = [
        np.sort(sign * column)[np.maximum(wanted - gap, 0)]
        for sign, column, gap in zip(signs, values.T, gaps, strict=True)
    ]
    return OrderStatistics(len(values), 1.0, signs, wanted, np.array(knots).T, n_missing)
