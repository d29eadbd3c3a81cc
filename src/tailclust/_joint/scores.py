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
    _, ranks, counts = np.unique(column[observed], return_inverse=True, return_counts=True)
    floors = np.cumsum(counts)[:-1][counts[:-1] > _FLOOR_SHARE * n]
    if len(counts) < n:
        rng = np.random.default_rng(zlib.crc32(ranks.astype("<i8").tobytes()))
        ranks[np.argsort(ranks.astype(np.int64) * n + rng.permutation(n))] = np.arange(n)
    values = np.full(len(column), np.nan)
    values[observed] = -np.log((n - 0.5 - ranks) / n)
    return Scores(values, -math.log1p(-floors[-1] / n) if len(floors) else 0.0)
