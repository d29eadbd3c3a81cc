"""Values that ranks cannot mend: heavy ties, and codes that stand for missing values."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats, Integers
from .._support.errors import TiesWarning, warn
from .._table.names import describe_columns
from .margins import Margins

# Ties are heavy if they shrink the top tenth of a column to this share, on the scale α = 1.
_SHRUNK = 0.7
# A tie at the very top hides the rows that matter most, so there this share of them is enough.
_CAPPED = 0.01
# Providers mark a gap by a run of nines, or by the limit of an integer type.
_CODE_DIGITS = re.compile(r"-?(9{2,}\.?9*8?|9\.9{2,}|8{4,}|3276[78]|6553[45]|214748364[78])")
# Binary formats mark one by a value in this range, as 1e20 and 9.97e36. Data can be as large, but
# do not leap there by this factor.
_FILL_RANGE, _ABSURD_LEAP = (1e15, 1e39), 1e9
# A code repeats this many times more than any of the next `_NEIGHBOURS` values do. Storms and
# rounding repeat those too.
_REPEATS, _NEIGHBOURS = 3, 8
# The leap to a repeated value, over the range of the upper half below it, that gives it away: with
# a code's digits, and without.
_CODE_LEAP, _ODD_LEAP = 0.1, 3
# A value without a code's digits that fills more of a column than this is a floor, as zero rain.
_FLOOR_SHARE = 0.05


class Code(NamedTuple):
    value: float
    columns: list[int]
    is_extreme: bool  # whether it lies in the tail that is studied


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


def _has_code_digits(value: float) -> bool:
    """Seven digits undo the rounding of a float32."""
    return any(_CODE_DIGITS.fullmatch(f"{value:.{digits}g}") for digits in (7, 10))


def _top_codes(n: int, ranks: Integers, knots: Floats, sign: float) -> list[float]:
    """The one or two greatest values, if they stand apart as codes do. `knots` are signed."""
    starts = [len(knots)]  # of each run of equal values, from the top
    while starts[-1] > 0 and len(starts) < _NEIGHBOURS + 3:
        starts.append(int(knots.searchsorted(knots[starts[-1] - 1])))
    if starts[-1] == 0:  # a few categories
        return []
    values = knots[starts[1:]].tolist()
    counts = np.diff([0, *(n - ranks[starts[1:]])]).tolist()
    for depth in (2, 1):
        outer, inner = values[depth - 1], values[depth]
        middle = float(knots[ranks.searchsorted(ranks[starts[depth] - 1] // 2)])
        reach = inner - min(middle, values[-1])  # how far the honest values go
        spelt = all(_has_code_digits(sign * value) for value in values[:depth])
        repeated = min(counts[:depth]) >= _REPEATS * max(counts[depth:])
        if spelt:
            found = outer - inner > (_CODE_LEAP if repeated else 1) * reach
        elif repeated and sum(counts[:depth]) < _FLOOR_SHARE * n:
            found = outer - inner > _ODD_LEAP * reach
        else:
            huge = _FILL_RANGE[0] < abs(outer) < _FILL_RANGE[1]
            found = huge and outer - inner > _ABSURD_LEAP * reach
        if found:
            return [sign * value + 0.0 for value in values[:depth]]
    return []


def find_codes(margins: Margins) -> list[Code]:
    """Find values at either end of a column that look like codes, and every column with each."""
    found: set[float] = set()
    for j, sign in enumerate(margins.signs.tolist()):
        n, ranks, knots = margins.column(j)
        found.update(_top_codes(n, ranks, knots, sign))
        found.update(_top_codes(n, n - 1 - ranks[::-1], -knots[::-1], -sign))
    codes = []
    for value in sorted(found):
        signed = value * margins.signs
        holders = (margins.knots == signed).any(axis=0)
        upper = holders & (signed >= margins.knots[len(margins.knots) // 2])
        codes.append(Code(value, np.flatnonzero(holders).tolist(), bool(upper.any())))
    return codes


def describe_codes(codes: list[Code], names: tuple[str, ...] | None) -> str:
    places = "; ".join(f"{c.value:.7g} in {describe_columns(c.columns, names)}" for c in codes)
    return (
        f"Some values stand apart as fill values do: {places}. If they mark gaps, turn them into "
        'NaN and pass missing="partial" or "drop"'
    )


def warn_of_suspects(margins: Margins, names: tuple[str, ...] | None) -> None:
    heavy = [j for j in range(len(margins.signs)) if _has_heavy_ties(*margins.column(j))]
    if heavy:
        warn(
            f"heavy ties in the tail of {describe_columns(heavy, names)}: tied values share one "
            "rank, which understates their extremes and distorts the angles. Use finer or uncapped "
            "measurements, turn any code such as -999 into NaN, or leave the column out",
            TiesWarning,
        )
    if codes := find_codes(margins):
        warn(describe_codes(codes, names), TiesWarning)
