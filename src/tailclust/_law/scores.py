"""Columns on a standard exponential scale, by their ranks."""

from __future__ import annotations

import math
import zlib
from typing import NamedTuple

import numpy as np

from .._support.checks import Flags, Floats, Integers

# One value that fills this share of a column is a floor, as dry days are, and no part of a tail.
_FLOOR_SHARE = 0.2
# Gaps are filled from about this many rows, which bounds the time; and so many rows at once.
_DONORS, _AT_ONCE = 6000, 500
_LOG_2 = math.log(2)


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


def to_laplace(scores: Floats) -> Floats:
    """From the standard exponential scale to the standard Laplace."""
    return np.where(scores > _LOG_2, scores - _LOG_2, _LOG_2 + np.log(-np.expm1(-scores)))


def opposite(scores: Floats) -> Floats:
    """The exponential scores of the other tail."""
    return -np.log(-np.expm1(-scores))


def completed(Y: Floats) -> Floats:
    """Fill the gaps in Laplace scores of shape (s, n), by a hot deck.

    A gap takes its value from the nearest row that has that variable. That is then moved by the
    difference between the two rows' means, times the variable's slope on those.
    """
    known = ~np.isnan(Y.T)
    if known.all():
        return Y
    values, seen = np.nan_to_num(Y.T).astype(np.float32), known.astype(np.float32)
    highs, Y = np.maximum(values, values / 4), Y.T.copy()  # low values matter less
    donors = _donors(known)
    left = np.hstack([highs**2, -2 * highs, seen])
    right = np.hstack([seen[donors], highs[donors], highs[donors] ** 2]).T
    others = (
        (values.sum(axis=1, keepdims=True) - values)
        / (seen.sum(axis=1, keepdims=True) - seen + 1e-6)
        * seen
    )
    slopes = ((others * values).sum(axis=0) / ((others**2).sum(axis=0) + 1e-6)).clip(0, 1)
    gappy = np.flatnonzero(~known.all(axis=1))
    for rows in np.array_split(gappy, -(-len(gappy) // _AT_ONCE)):
        # The mean squared difference in the shared variables. One more term of 1, about the mean
        # for unrelated rows, favours the donors that share many.
        distances = (left[rows] @ right + 1) / (seen[rows] @ seen[donors].T + np.float32(1e-6))
        for j in np.flatnonzero(~known[rows].all(axis=0)):
            gaps, able = rows[own := ~known[rows, j]], known[donors, j]
            nearest = donors[able][distances[own][:, able].argmin(axis=1)]
            shared = seen[gaps] * seen[nearest]
            shifts = ((values[gaps] - values[nearest]) * shared).sum(axis=1) / (
                shared.sum(axis=1) + 1e-6
            )
            Y[gaps, j] = values[nearest, j] + slopes[j] * shifts
    return Y.T


def _donors(known: Flags) -> Integers:
    """Rows at random, with some for every variable. Favouring extreme rows would favour those in
    which the missing variable is extreme.
    """
    shuffled = np.random.default_rng(0).permutation(len(known))
    own = (shuffled[column[shuffled]][:_AT_ONCE] for column in known.T)
    return np.unique(np.concatenate([shuffled[:_DONORS], *own]))
