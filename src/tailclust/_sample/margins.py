"""The rank transform to Fréchet margins."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._core import ranks
from .._support import checks
from .._support.checks import Floats, Integers
from .._support.errors import TiesWarning, warn
from .._support.frozen import Frozen
from .._support.threads import Pool
from .tables import Table, find_column, labelled

Tail: TypeAlias = str | Sequence[str] | Mapping[Any, str]

# A fit remembers this many values of each column: the top half exactly, the rest thinned.
_MAX_KNOTS = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Margins(Frozen):
    """Training margins: `knots[i, j]` is the value at `ranks[i]` in sorted, signed column j."""

    n: int
    alpha: float
    signs: Floats
    ranks: Integers
    knots: Floats

    def transform(self, values: Floats) -> Floats:
        """Put new rows on the training scale. Past the training maximum, F is n / (n + 1)."""
        counts = np.append(self.ranks, self.n**2 / (self.n + 1))
        table = frechet_quantiles(counts, self.n, self.alpha)
        out = np.empty(values.shape)
        for j, sign in enumerate(self.signs):
            out[:, j] = table[np.searchsorted(self.knots[:, j], sign * values[:, j])]
        return out

    def warn_of_ties(self, table: Table) -> None:
        """Warn where ties shrink the top tenth of a column by over 30%, on the scale α = 1.

        Tied values all take the rank of the lowest, so a tie costs the others that factor.
        A tie at the very top hides the rows that matter most, so there 1% of the rows is enough.
        """
        tail = slice(int(np.searchsorted(self.ranks, math.floor(0.9 * self.n))), None)
        above = self.n - self.ranks
        spans = np.diff(self.ranks, append=self.n)[tail]
        heavy = []
        for j, knots in enumerate(self.knots.T):
            shared = above[np.searchsorted(knots, knots[tail])]
            loss = np.average(np.log(shared / above[tail]), weights=spans)
            capped = shared[-1] > max(10, 0.01 * self.n)
            if capped or (loss > -math.log(0.7) and (shared - above[tail]).max() >= 5):
                heavy.append(table.column(j))
        if heavy:
            warn(
                f"heavy ties in the tail of {', '.join(heavy)}: tied values share one rank, which "
                "understates their extremes and distorts the angles. Use finer or uncapped "
                "measurements, turn any code such as -999 into NaN, or leave the column out",
                TiesWarning,
            )


def frechet_quantiles(counts: np.ndarray[Any, Any], n: int, alpha: float) -> Floats:
    """Return (-log(counts / n)) ** (-1 / alpha), which is 0 at a count of 0."""
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        table = np.subtract(counts, n, dtype=np.float64)
        table /= n
        np.negative(np.log1p(table, out=table), out=table)
        np.power(table, -1 / alpha, out=table)
    if not table[-1] < 1e305:
        raise ValueError(f"alpha = {alpha:g} makes the largest values overflow; use a larger alpha")
    return table


def knot_ranks(n: int) -> Integers:
    if n <= _MAX_KNOTS:
        return np.arange(n, dtype=np.int64)
    half = _MAX_KNOTS // 2
    above = np.concatenate([np.arange(1, half), np.geomspace(half, n, half).round()])
    return np.unique(n - above.astype(np.int64))


def tail_signs(tail: Tail, columns: Sequence[str]) -> Floats:
    """Return 1 for each upper tail and -1 for each lower one."""
    if isinstance(tail := labelled(tail), Mapping):
        sides = ["upper"] * len(columns)
        for key, side in tail.items():
            sides[find_column(key, columns, "tail")] = side
    else:
        sides = list(tail) if np.ndim(tail) == 1 else [tail] * len(columns)
    if len(sides) != len(columns):
        raise ValueError(f"tail must have one entry for each of the {len(columns)} columns")
    lower = [checks.choice(side, "tail", ("upper", "lower")) == "lower" for side in sides]
    return np.where(lower, -1.0, 1.0)


def rank_columns(values: Floats, signs: Floats, alpha: float, pool: Pool) -> Margins:
    """Standardise, in place, values whose columns are contiguous."""
    n = len(values)
    table = frechet_quantiles(np.arange(n), n, alpha)
    wanted = knot_ranks(n)
    knots = np.empty((len(wanted), len(signs)), order="F")

    def rank(j: int) -> None:
        column = values[:, j]
        if signs[j] < 0:
            np.negative(column, out=column)
        knots[:, j] = ranks.apply_ranks(column, table, wanted)

    pool.map(rank, range(len(signs)))
    return Margins(n, alpha, signs, wanted, knots)
