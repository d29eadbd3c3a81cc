"""Numbers that stand for a gap, such as -9999. The reader and the fit both use this detector.

Take each tail of each column as an upper one. For a value v in it, let u be the next value
inwards that is no usual code, and

    leap = (v - u) / (u - median of the values up to u).

A usual code is suspect if its leap passes 1, or 0.1 if it repeats, or if it is the only negative
value, or if it is a spike: frequent, far out, and almost alone within 10% of itself. Any other
value is suspect if it repeats and its leap passes 3. A suspect code is *certain* if it is a spike,
or is huge, or occurs twice and is the only negative value or has a leap above 3.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.checks import Flags, Floats, Integers
from .._table.names import describe_columns
from .order_statistics import OrderStatistics

# Providers mark a gap by a run of nines, by the limit of an integer type, or by one of a few more.
_NINES = [float("9" * whole + "." + "9" * part) for whole in range(1, 11) for part in range(5)]
_SIGNED = [*_NINES[2:], 998, 9998, 99998, 999.8, 9999.8, 8888, 88888, 32767, 32768, 2**31 - 1]
_OTHERS = [-9, -9.9, -888, -6999, -7777, 65534, 65535, -(2**31)]
# Single precision matches a code whichever way it was stored.
_CODES = np.unique(np.array([*_SIGNED, *np.negative(_SIGNED), *_OTHERS], np.float32))
# Binary formats mark one by a value in this range, as 1e20 and 9.97e36, or by the largest float.
# Data can be as large, but do not leap there.
_HUGE, _LARGEST, _ABSURD_LEAP = (1e15, 1e100), 1e308, 1e9
# The least leap of a suspect code that repeats, of a lone one, and of a value that is far off.
_SMALL_LEAP, _LONE_LEAP, _FAR_LEAP = 0.1, 1, 3
# A value repeats if it is this many times as frequent as any of the next `_NEIGHBOURS` values.
# Storms and rounding repeat those too.
_REPEATS, _NEIGHBOURS = 3, 8
# A spike is this many times as frequent as all other values within 10% of it.
_SPIKE = 10
# A value is far out if at most this share of the others lie beyond it.
_FAR_OUT = 0.02
# A value that is no usual code, and fills more of a column than this, is a floor, as zero rain.
_FLOOR_SHARE = 0.05
_MAX_CODES = 3  # at one end of one column


class FillValue(NamedTuple):
    value: float
    columns: list[int]  # those in which it stands out
    is_certain: bool
    is_extreme: bool  # whether it lies in the tail that is studied


class _Tails(NamedTuple):
    """Tails of columns, each with the sign that makes it an upper one."""

    margins: OrderStatistics
    columns: Integers
    sides: Integers  # 1 for the tail that is studied, -1 for the other
    sizes: Integers  # of the columns

    @property
    def signs(self) -> Floats:
        return self.sides * self.margins.signs[self.columns]

    def take(self, which: Integers | Flags) -> _Tails:
        return _Tails(self.margins, self.columns[which], self.sides[which], self.sizes[which])

    def value(self, depths: Integers | int) -> Floats:
        """The order statistic with so many values above it, or else the least."""
        n, depths = self.margins.n, np.minimum(depths, self.sizes - 1)
        above = np.where(self.sides > 0, depths, self.sizes - 1 - depths)
        rows = self.margins.ranks.searchsorted(np.where(above < self.sizes - 1, n - 1 - above, 0))
        return self.sides * self.margins.knots[rows, self.columns]

    def n_reaching(self, levels: Floats) -> Integers:
        """How many values reach a level, by bisection in all tails at once."""
        counts = np.zeros_like(self.sizes)
        for power in reversed(range(self.margins.n.bit_length() if len(counts) else 0)):
            more = counts + (1 << power)
            counts = np.where((more <= self.sizes) & (self.value(more - 1) >= levels), more, counts)
        return counts


def _is_code(values: Floats) -> Flags:
    """In single precision, a long run of nines equals a round number, which is no code."""
    single, size = values.astype(np.float32), np.abs(values)
    is_usual = _CODES.take(_CODES.searchsorted(single), mode="clip") == single
    is_huge = ((size >= _HUGE[0]) & (size <= _HUGE[1])) | ((size >= _LARGEST) & (size < np.inf))
    return (is_usual & (values % 1000 != 0)) | is_huge


def _candidates(tails: _Tails) -> tuple[Integers, Floats, Integers]:
    """Return the tail and value of each candidate, and how many codes end each tail."""
    ends = tails.value(0)
    places = np.flatnonzero((ends == tails.value(_REPEATS - 1)) & ~_is_code(tails.signs * ends))
    found = [(places, ends[places])]
    n_codes = np.zeros_like(tails.sizes)
    for _ in range(_MAX_CODES):
        values = tails.value(n_codes)
        places = np.flatnonzero(_is_code(tails.signs * values))
        n_codes[places] = tails.take(places).n_reaching(values[places])
        found.append((places, values[places]))
    # A code may also lie among the largest true values.
    codes = tails.signs[:, None] * _CODES
    inner = tails.value(n_codes + (2 * _FAR_OUT * tails.sizes).astype(np.int64) + 1)
    places, k = np.nonzero((codes >= inner[:, None]) & (codes < tails.value(n_codes)[:, None]))
    some, codes = tails.take(places), codes[places, k]
    values = some.value(some.n_reaching(codes + 2e-7 * np.abs(codes)))
    is_held = _is_code(some.signs * values)
    found.append((places[is_held], values[is_held]))
    return np.concatenate([p for p, _ in found]), np.concatenate([v for _, v in found]), n_codes


def _judge(tails: _Tails, values: Floats, n_codes: Integers) -> tuple[Flags, Flags, Flags]:
    """Whether each candidate is suspect, is certain, and at least stands out from its column."""
    is_code, size = _is_code(tails.signs * values), np.abs(values)
    start, stop = tails.n_reaching(np.nextafter(values, np.inf)), tails.n_reaching(values)
    count, depth = stop - start, np.maximum(stop, n_codes)
    deeper, commonest = depth, np.zeros_like(count)
    for _ in range(_NEIGHBOURS):
        following = tails.n_reaching(tails.value(deeper))
        deeper, commonest = following, np.maximum(commonest, following - deeper)
    repeats = count >= _REPEATS * np.maximum(commonest, 1)
    has_tail = deeper < tails.sizes  # rather than a few categories

    inner = tails.value(depth)
    leap = (values - inner) / (inner - tails.value(np.maximum((depth + tails.sizes) // 2, deeper)))
    is_outermost = (start <= n_codes) & (depth < tails.sizes)
    leap = np.where(is_outermost, leap, 0)
    is_only_negative = is_outermost & (tails.signs < 0) & (values > 0) & (inner <= 0)
    # Other codes are no neighbours.
    top = np.maximum(tails.n_reaching(values + 0.1 * size), n_codes)
    n_near = np.maximum(tails.n_reaching(values - 0.1 * size) - top, 0) - count * (start >= n_codes)
    stands_out = (start - n_codes <= _FAR_OUT * (tails.sizes - depth)) & (count > n_near)
    stands_out &= depth < tails.sizes
    # Whole numbers below 10 have no neighbours within 10%.
    is_spike = stands_out & (count >= _REPEATS) & (count > _SPIKE * n_near) & (size > 10)

    is_usual = is_code & (size < _HUGE[0])
    is_far = is_only_negative | (leap > _FAR_LEAP)
    certain = np.where(is_usual, is_spike | (is_far & (count > 1)), is_code & (leap > _ABSURD_LEAP))
    suspect = np.where(
        is_usual,
        is_far | (has_tail & (leap > np.where(repeats, _SMALL_LEAP, _LONE_LEAP))),
        has_tail & repeats & (leap > _FAR_LEAP) & (count < _FLOOR_SHARE * tails.sizes),
    )
    return suspect | certain, certain, stands_out


def find_fill_values(margins: OrderStatistics) -> list[FillValue]:
    """A value that is suspect in one column is reported wherever else it stands out."""
    d = len(margins.signs)
    sizes = margins.n - (np.zeros(d, np.int64) if margins.n_missing is None else margins.n_missing)
    tails = _Tails(margins, np.tile(np.arange(d), 2), np.repeat([1, -1], d), np.tile(sizes, 2))
    with np.errstate(all="ignore"):
        places, values, n_codes = _candidates(tails)
        if len(places) == 0:
            return []
        suspect, certain, stands_out = _judge(tails.take(places), values, n_codes[places])
        # A suspect that is no usual code may end other tails without repeating there.
        ends = tails.signs * tails.value(0)
        values = tails.signs[places] * values + 0.0
        found = []
        for value in np.unique(values[suspect]).tolist():
            same = values == value
            holders = places[same & (suspect | stands_out)]
            if not _is_code(np.array(value)):
                holders = np.flatnonzero(ends == value)
            columns = np.unique(tails.columns[holders]).tolist()
            is_extreme = bool((tails.sides[holders] > 0).any())
            found.append(FillValue(value, columns, bool(certain[same].any()), is_extreme))
    return found


def describe_fill_values(found: list[FillValue], names: tuple[str, ...] | None) -> str:
    places = "; ".join(f"{f.value:.7g} in {describe_columns(f.columns, names)}" for f in found)
    return (
        f"Some values stand apart as fill values do: {places}. If they mark gaps, turn them into "
        'NaN and pass missing="partial" or "drop"'
    )
