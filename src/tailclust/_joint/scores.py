"""Columns on a standard exponential scale, by their ranks."""

from __future__ import annotations

import math
import zlib
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats

# One value that fills this share of a column is a floor, as dry days are, and no part of a tail.
_FLOOR_SHARE = 0.2


class Scores(NamedTuple):
    values: Floats  # a score exceeds y in the share exp(-y) of the observed rows; NaN in the rest
    floor: float  # the score up to which ranks only share out a floor


def exponential_scores(column: Floats) -> Scores:
    """Rank a column on its observed values.

    Ties are broken at random, so that every level holds its share of the rows. The draws are
    seeded by the ranks alone, and so depend on neither the column's place nor its units.
    """
    observed = np.flatnonzero(~np.isnan(column))
    n = len(observed)
    order = np.argsort(column[observed])
    ends = np.append(np.flatnonzero(np.diff(column[observed[order]])) + 1, n)
    counts = np.diff(ends, prepend=0)
    floors = ends[:-1][counts[:-1] > _FLOOR_SHARE * n]
    if len(counts) < n:
        ranks = np.empty(n, dtype="<i8")
        ranks[order] = np.repeat(ends, counts)
        order = np.argsort(
            ranks * n + np.random.default_rng(zlib.crc32(ranks.tobytes())).permutation(n)
        )
    values = np.full(len(column), np.nan)
    values[observed[order]] = -np.log(np.arange(n - 0.5, 0, -1) / n)
    return Scores(values, -math.log1p(-floors[-1] / n) if len(floors) else 0.0)
