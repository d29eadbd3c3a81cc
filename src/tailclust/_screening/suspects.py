"""Values that ranks cannot mend: heavy ties, and codes that stand for missing values."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._support.checks import Floats, Integers
from .._support.errors import TiesWarning, warn
from .._table.names import describe_columns
from .fill_values import describe_fill_values, find_fill_values
from .order_statistics import OrderStatistics

# Ties are heavy if they shrink the top tenth of a column to this share, on the scale α = 1.
_SHRUNK = 0.7
# A tie at the very top hides the rows that matter most, so there this share of them is enough.
_CAPPED = 0.01


def tied_share(n: int, ranks: Integers, knots: Floats, end: int) -> float:
    """The share of a column that equals its least value, for an `end` of 0, or its greatest."""
    if end == 0:
        return float(ranks[np.searchsorted(knots, knots[0], "right") - 1] + 1) / n
    return float(n - ranks[np.searchsorted(knots, knots[-1])]) / n


def _has_heavy_ties(n: int, ranks: Integers, knots: Floats) -> bool:
    """Tied values all take the rank of the lowest, so a tie costs the others that factor."""
    tail = slice(int(np.searchsorted(ranks, math.floor(0.9 * n))), None)
    if tail.start > 0 and (np.diff(knots[tail.start - 1 :]) > 0).all():
        return False
    above = n - ranks
    shared = above[np.searchsorted(knots, knots[tail])]
    loss = np.average(np.log(shared / above[tail]), weights=np.diff(ranks[tail], append=n))
    capped = shared[-1] > max(10, _CAPPED * n)
    return bool(capped or (loss > -math.log(_SHRUNK) and (shared - above[tail]).max() >= 5))


def warn_of_suspects(margins: OrderStatistics, names: tuple[str, ...] | None) -> None:
    for text in suspects(margins, names):
        warn(text, TiesWarning)


def suspects(margins: OrderStatistics, names: tuple[str, ...] | None) -> Iterator[str]:
    heavy = [j for j in range(len(margins.signs)) if _has_heavy_ties(*margins.column(j))]
    if heavy:
        yield (
            f"heavy ties in the tail of {describe_columns(heavy, names)}: tied values share one "
            "rank, which understates their extremes and distorts the angles. Use finer or uncapped "
            "measurements, turn any code such as -999 into NaN, or leave the column out"
        )
    if codes := find_fill_values(margins):
        yield describe_fill_values(codes, names)
