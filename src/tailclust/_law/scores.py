"""Columns on a standard exponential scale, by their ranks."""

from __future__ import annotations

import math
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support.checks import Flags, Floats, Integers

# One value that fills this share of a column is a floor, as dry days are, and no part of a tail.
_FLOOR_SHARE = 0.2
# Gaps are filled from about twice this many rows, which bounds the time.
_DONORS = 1000
_LOG_2 = math.log(2)


class Scores(NamedTuple):
    values: Floats  # a score exceeds y in the share exp(-y) of the observed rows; NaN in the rest
    floor: float  # the score up to which ranks only share out a floor
    span: float = 1.0  # the mean number of rows in a window, if each value is a window's maximum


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


def to_laplace(scores: Floats) -> Floats:
    """From the standard exponential scale to the standard Laplace."""
    return np.where(scores > _LOG_2, scores - _LOG_2, _LOG_2 + np.log(-np.expm1(-scores)))


def laplace_tail(y: Floats) -> Floats:
    """The probability that a standard Laplace variable exceeds y."""
    half = np.exp(-np.abs(y)) / 2
    return np.where(y > 0, half, 1 - half)


def completed(columns: Sequence[Scores]) -> list[Scores]:
    """Fill each gap from the nearest row that has that variable, and rank again (a hot deck)."""
    scores = np.array([column.values for column in columns]).T
    known = ~np.isnan(scores)
    if known.all():
        return [*columns]
    values, seen = np.where(known, scores, 0).astype(np.float32), known.astype(np.float32)
    donors = _donors(values.max(axis=1), known)
    left = np.hstack([values**2, -2 * values, seen])
    right = np.hstack([seen[donors], values[donors], values[donors] ** 2]).T
    gappy = np.flatnonzero(~known.all(axis=1))
    for rows in np.array_split(gappy, -(-len(gappy) // _DONORS)):
        # The mean squared difference in the shared variables. One more term of 2, the mean for
        # unrelated rows, favours the donors that share many.
        distances = (left[rows] @ right + 2) / (seen[rows] @ seen[donors].T + np.float32(1e-6))
        for j in np.flatnonzero(~known[rows].all(axis=0)):
            gaps, able = ~known[rows, j], known[donors, j]
            scores[rows[gaps], j] = scores[donors[able][distances[gaps][:, able].argmin(axis=1)], j]
    pairs = zip(columns, scores.T, known.all(axis=0), strict=True)
    return [
        c if whole else c._replace(values=exponential_scores(x).values) for c, x, whole in pairs
    ]


def _donors(largest: Floats, known: Flags) -> Integers:
    """The most extreme rows, others at random, and some for every variable."""
    shuffled = np.random.default_rng(0).permutation(len(largest))
    own = (shuffled[column[shuffled]][: _DONORS // 10] for column in known.T)
    return np.unique(np.concatenate([np.argsort(-largest)[:_DONORS], shuffled[:_DONORS], *own]))
