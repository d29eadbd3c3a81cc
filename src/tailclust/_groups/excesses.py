"""The variables' excesses over a level, and their correlation: the measure of tail dependence."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._support.checks import Floats, Integers
from . import constants
from .coding import CODES_PER_UNIT, GAP, Codes

# Products of codes are whole numbers. If an excess is cut off at `LARGEST_EXCESS`, their sums over
# this many rows are exact in single precision, so no CPU or number of threads changes them.
LARGEST_EXCESS, _EXACT_ROWS = 5.0, 2048
_VALUES_AT_ONCE = 2**22


def floors(codes: Codes) -> Integers:
    """The code of each variable's least value."""
    return np.min(codes, axis=0, where=codes != GAP, initial=255).astype(np.int64)


def shares_above(codes: Integers) -> Floats:
    return np.exp((1 - codes) / CODES_PER_UNIT)


def thresholds_at(codes: Codes, fraction: float) -> Integers:
    """The code of each variable's top `fraction`; but not below its floor, or above its top tie."""
    level = round(1 - CODES_PER_UNIT * math.log(fraction))
    return np.clip(level, floors(codes), codes.max(axis=0).astype(np.int64) - 1)


class Excesses:
    """Y = min((E - u)₊, `largest`), where E is a variable's exponential score and u its threshold.

    Y is counted in codes, and is 0 in a gap.
    """

    def __init__(self, codes: Codes, thresholds: Integers, largest: float) -> None:
        self.codes, self.thresholds, self.largest = codes, thresholds, largest
        self.n, self.d = codes.shape
        self.has_gaps = bool(codes.min() == GAP)
        self.largest_code = round(CODES_PER_UNIT * largest)

    @classmethod
    def at(cls, codes: Codes, fraction: float) -> Excesses:
        return cls(codes, thresholds_at(codes, fraction), LARGEST_EXCESS)

    def values(self, rows: Integers | slice, columns: Integers | slice = slice(None)) -> Any:
        """Y, in single precision."""
        values = self.codes[rows][:, columns] - self.thresholds[columns].astype(np.float32)
        return np.clip(values, 0, self.largest_code, out=values)

    def observed(self, rows: Integers | slice) -> Any:
        """1 for a value and 0 for a gap, in single precision."""
        return (self.codes[rows] != GAP).astype(np.float32)

    def chunks(self, rows: Integers | None = None) -> Iterator[Integers]:
        """The rows, a few at a time."""
        rows = np.arange(self.n) if rows is None else rows
        step = int(np.clip(_VALUES_AT_ONCE // self.d, 64, _EXACT_ROWS))
        return (rows[start : start + step] for start in range(0, len(rows), step))

    def moments(self, rows: Integers | None = None) -> tuple[Floats, Floats, Floats, Floats]:
        """For each pair (i, j), the sums of 1, Y_i, Y_i² and Y_i Y_j in the rows that have both."""
        counts, sums, squares, products = np.zeros((4, self.d, self.d))
        for some in self.chunks(rows):
            Y = self.values(some)
            products += Y.T @ Y
            if self.has_gaps:
                observed = self.observed(some)
                counts += observed.T @ observed
                sums += Y.T @ observed
                squares += (Y * Y).T @ observed
            else:
                counts += len(Y)
                sums += Y.sum(axis=0)[:, None]
        return counts, sums, squares if self.has_gaps else products.diagonal()[:, None], products

    def correlation(self, rows: Integers | None = None) -> Floats:
        """Each pair's correlation in the rows that have both. Without such rows, it is guessed."""
        counts, sums, squares, products = self.moments(rows)
        spreads = np.sqrt(np.maximum(counts * squares - sums**2, 0))
        scales = spreads * spreads.T
        correlation = (counts * products - sums * sums.T) / np.where(scales > 0, scales, np.inf)
        if self.has_gaps:
            correlation = _completed(correlation, self.reliability(counts) * (scales > 0))
        np.fill_diagonal(correlation, 1)
        return correlation.clip(-1, 1)

    def reliability(self, counts: Floats) -> Floats:
        """The weight, from 0 to 1, of the correlation of a pair that has these numbers of rows."""
        shares = shares_above(self.thresholds)
        expected = counts * np.minimum.outer(shares, shares)
        # In a short table even the fullest pairs have few excesses, and must still count in full.
        enough = np.minimum(constants.ENOUGH_OVERLAP, expected.max() / 2)
        return np.minimum(expected / max(enough, 1e-9), 1)

    def chi(self) -> Floats:
        """The rows in which both exceed, over the mean for one; NaN if the pair is never seen."""
        counts, sums, _, products = Excesses(
            self.codes, self.thresholds, 1 / CODES_PER_UNIT
        ).moments()
        singly = (sums + sums.T) / 2
        return products / np.where((counts > 0) & (singly > 0), singly, np.nan)


def _completed(correlation: Floats, reliability: Floats) -> Floats:
    """Move an unreliable pair (i, j) towards the pairs (k, j) whose variable k is like i."""
    np.fill_diagonal(reliability, 0)
    likeness = reliability * correlation.clip(0) ** 4
    totals, weights = likeness @ (reliability * correlation), likeness @ reliability
    guess = (totals + totals.T) / (weights + weights.T + 1e-12)
    return reliability * correlation + (1 - reliability) * guess
