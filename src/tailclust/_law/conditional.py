"""The conditional extremes model of one block of dependent variables, and its replicates.

Each row in which variable j is high is extended to other levels of j, with its own residuals. The
rows in which no variable is high stay as they are. Each replicate reweights blocks of rows and has
a threshold of its own, and the law is their mixture. Two further fits, in which the dependence
weakens faster and slower, serve only the interval.
"""

from __future__ import annotations

import copy
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _tuned
from .._core.conditional import excess_shares, extend
from .._support.checks import Floats, Integers
from .._support.counts import block_length, inflation
from .scores import Scores, to_laplace
from .slopes import Slopes, persistence, regress

#: The replicates of a block. They are halved for one of more variables than each of `_WIDE`.
N_REPLICATES, _WIDE = 32, (20, 40)
# At most this many pairs are fitted, or `_LEAST_SOURCES` variables against all: the others are
# never conditioned on, and follow their neighbours.
_MOST_PAIRS, _LEAST_SOURCES = 2**18, 100
# A longer list of rows is thinned to about this many.
_MOST_ROWS = 20_000
#: A pattern involves a variable if most of its rows have that variable in this top share.
INVOLVED = 0.25
# A threshold leaves at least this many rows, and at most this share of them.
_LEAST_ROWS, _LARGEST_SHARE = 8, 0.4


class RowPatterns(NamedTuple):
    labels: Integers  # of each row, from 0; `len(groups) - 1` if it has none
    groups: Integers  # for each label; those in one group share their a and b
    carriers: Integers  # (variables, labels): the pattern of a row once that variable is extended

    def of(self, variables: Integers) -> RowPatterns:
        return self._replace(carriers=self.carriers[variables])


def bootstrap_weights(n: int, replicates: int = N_REPLICATES) -> Floats:
    """Exponential weights for each replicate and each block of n rows, with mean 1 both ways."""
    shape = replicates, -(-n // block_length(n))
    weights = np.random.default_rng(0).exponential(size=shape)
    weights /= weights.mean(axis=0)
    return weights / weights.mean(axis=1, keepdims=True)


class ParentRows(NamedTuple):
    """The rows in which one variable is high, or the body of rows in which none is."""

    variable: int | None
    rows: Integers  # in order of their groups
    groups: Integers  # of each row, from 0
    cumulative: Floats  # (fits, rows): each fit's distribution function over the rows
    mass: Floats  # (fits,): the share of the record that they are
    slopes: Slopes  # with a row for each group and each fit


class Extensions(NamedTuple):
    """What makes some points of one source."""

    fits: Integers
    rows: Integers  # (3, points): the row that is extended, and the two that smooth it
    y: Floats
    slopes: Integers

    def take(self, chosen: Integers) -> Extensions:
        rows = np.ascontiguousarray(self.rows[:, chosen])
        return Extensions(self.fits[chosen], rows, self.y[chosen], self.slopes[chosen])


def _checksum(column: Scores) -> int:
    """Of the ranks, since the scores' last bits vary with the CPU."""
    ranks = np.exp(-column.values) * len(column.values)  # each is a whole number and a half
    return zlib.crc32(ranks.astype("<i8").tobytes())


class ConditionalModel:
    """`order` lists the caller's columns as they are held here. It depends on their ranks alone."""

    def __init__(self, columns: Sequence[Scores], patterns: RowPatterns) -> None:
        self.order = np.argsort([*map(_checksum, columns)], kind="stable")
        scores = np.array([columns[i].values for i in self.order])
        floors = np.array([columns[i].floor for i in self.order])
        (s, n), self.patterns = scores.shape, patterns.of(self.order)
        self.Y = np.ascontiguousarray(to_laplace(scores).T)
        self.n_replicates = 1 if s == 1 else N_REPLICATES >> sum(s > wide for wide in _WIDE)
        self.bandwidth = n**-0.25
        plain = np.ones((2, -(-n // block_length(n))))
        self._weights = np.vstack([bootstrap_weights(n, self.n_replicates), plain])
        spread = np.append(np.linspace(-1, 1, self.n_replicates), [0, 0])
        span = columns[0].span  # the rule counts windows that do not overlap
        counts = span * (n / span) ** _tuned.EXCEEDANCE_POWER * _tuned.THRESHOLD_SPREAD**spread
        k = min(s, max(_MOST_PAIRS // s, _LEAST_SOURCES))
        tails = np.maximum(np.minimum.outer(counts / n, np.exp(-floors[:k])), _LEAST_ROWS / n)
        #: Of shape (fits, variables that are conditioned on), on the Laplace scale.
        self.thresholds = -np.log(2 * np.minimum(tails, _LARGEST_SHARE))
        inflations = np.array([inflation(self.Y[:, j] > self.thresholds[-1, j]) for j in range(k)])
        persistent = persistence(scores, floors, inflations).transpose(1, 0, 2)
        persistent[:, 0] *= 1 + _tuned.FORM_SHIFTS[0]
        forms = [1] * self.n_replicates + [0, 2]
        totals = self.Y.sum(axis=1)
        self.sources = [
            self._tail(j, totals, inflations[j], persistent[j, forms]) for j in range(k)
        ]
        self.sources.append(self._body(totals))

    @property
    def n_fits(self) -> int:
        return self.n_replicates + 2

    def _listed(self, rows: Integers, key: Floats) -> tuple[Integers, Integers, Floats]:
        """Sort rows so that evenly spaced ones are a fair sample. Also give groups and weights."""
        n, step = len(self.Y), -(-len(rows) // _MOST_ROWS)
        groups = self.patterns.groups[self.patterns.labels[rows]]
        kept = np.lexsort([key, groups])[step // 2 :: step]
        weights = self._weights[:, rows[kept] // block_length(n)] * (len(rows) / len(kept))
        return rows[kept], np.unique(groups[kept], return_inverse=True)[1], weights

    def _source(
        self, j: int | None, rows: Integers, groups: Integers, weights: Floats, fits: list[Slopes]
    ) -> ParentRows:
        cumulative = np.cumsum(weights + 1e-300, axis=1)
        mass, slopes = cumulative[:, -1:], Slopes(*map(np.vstack, zip(*fits, strict=True)))
        return ParentRows(j, rows, groups, cumulative / mass, mass[:, 0] / len(self.Y), slopes)

    def _tail(self, j: int, totals: Floats, inflated: float, persistent: Floats) -> ParentRows:
        rows = np.flatnonzero(self.Y[:, j] > self.thresholds[:, j].min())
        # Rows sort by their mean residual, with a slope of about a half.
        key = totals[rows] - (self.Y.shape[1] + 1) / 2 * self.Y[rows, j]
        rows, groups, weights = self._listed(rows, key)
        Y = self.Y[rows]
        y = Y[:, j]
        weights *= y > self.thresholds[:, j, None]
        pooled = regress(y, Y, weights, inflated).towards_persistence(persistent)
        fits = [pooled] * (groups[-1] + 1)
        for group in range(len(fits)) if len(fits) > 1 else ():
            if (own := groups == group).sum() >= _LEAST_ROWS:
                fit = regress(y[own], Y[own], weights[:, own], inflated, pooled)
                involved = (Y[own] > -np.log(2 * INVOLVED)).mean(axis=0) > 0.5
                fits[group] = fit.towards_persistence(persistent * involved)
        shifts = np.append(np.zeros(self.n_replicates), _tuned.FORM_SHIFTS)[:, None]
        fits = [fit.towards_persistence(shifts) for fit in fits]
        for fit in fits:
            fit.a[:, j], fit.b[:, j] = 1, 0
        return self._source(j, rows, groups, weights, fits)

    def _body(self, totals: Floats) -> ParentRows:
        rows, groups, weights = self._listed(np.arange(len(self.Y)), totals)
        conditioned = self.Y[rows, : self.thresholds.shape[1]]
        weights *= [(conditioned <= thresholds).all(axis=1) for thresholds in self.thresholds]
        still = np.zeros((1, self.Y.shape[1]))
        return self._source(None, rows, groups, weights, [Slopes(still, still)])

    def above(self, floors: Floats) -> ConditionalModel:
        """This model without its body, and with its thresholds raised to at least `floors`."""
        raised = copy.copy(self)
        raised.thresholds = np.maximum(self.thresholds, floors)
        kept = np.exp(self.thresholds - raised.thresholds).T
        pairs = zip(self.sources[:-1], kept, strict=True)
        raised.sources = [source._replace(mass=source.mass * part) for source, part in pairs]
        return raised

    def choose(
        self,
        source: ParentRows,
        fits: Integers,
        places: Floats,
        excesses: Floats,
        rng: np.random.Generator,
    ) -> Extensions:
        """Take the rows at the quantiles `places` of `fits`, to be extended by `excesses`."""
        size, offsets = len(source.rows), np.arange(self.n_fits)[:, None]
        found = (source.cumulative + offsets).ravel().searchsorted(fits + places, "right")
        own = np.minimum(found - fits * size, size - 1)
        groups, sizes = source.groups[own], np.bincount(source.groups)
        starts = (np.cumsum(sizes) - sizes)[groups]
        others = starts + (rng.random((2, len(own))) * sizes[groups]).astype(np.int64)
        rows = source.rows[np.vstack([own, others])]
        if source.variable is None:
            return Extensions(fits, rows, np.zeros(len(own)), np.zeros(len(own), np.int64))
        y = self.thresholds[fits, source.variable] + excesses
        return Extensions(fits, rows, y, groups * self.n_fits + fits)

    def extend(self, source: ParentRows, points: Extensions, out: Floats) -> Floats:
        """Write the points' first variables to `out`, of shape (points, variables)."""
        _, rows, y, slopes = points
        extend(self.Y, source.variable or 0, rows, y, slopes, *source.slopes, self.bandwidth, out)
        return out

    def shares(self, source: ParentRows, points: Extensions, values: Floats) -> Floats:
        """Several sources reach a point that is high in several variables, so they share it."""
        shares = np.ones(len(values))
        if source.variable is not None:
            excess_shares(values, source.variable, self.thresholds, points.fits, shares)
        return shares
