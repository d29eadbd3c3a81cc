"""The conditional extremes model of one block's storms, and its replicates.

Each storm in which variable j is high is moved to other peaks of j, with its own residuals and a
slope for each variable and each lag from the peak. The storms in which no variable is high stay as
they are. Each replicate has its own weights and thresholds, and the law is their mixture. Two
further fits, in which the dependence weakens faster and slower, serve only the intervals.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import _tuned
from .._core.conditional import N_POWERS, lift
from .._support.checks import Floats, Integers
from .._support.counts import inflation
from .scores import Scores, completed, opposite, to_laplace
from .slopes import persistence, regress

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: A pattern involves a variable if most of its rows have that variable in this top share.
INVOLVED = 0.25
# At most this many pairs are fitted, or `_LEAST_SOURCES` variables against all: the others are
# never conditioned on, and follow their neighbours.
_MOST_PAIRS, _LEAST_SOURCES = 2**16, 100
# A longer list of storms is thinned to about this many.
_MOST_PARENTS = 20_000
# A threshold leaves at least this many storms, and at most this share of the rows.
_LEAST_PARENTS, _LARGEST_SHARE = 8, 0.4
# A variable's opposite tail, and the calm storms, have these parts of the fitted tails' new storms.
_OPPOSITE, _CALM = 0.3, 0.25
# A fit has at least this many strata for a tail, and they reach this far beyond its threshold.
_LEAST_STRATA, _FURTHEST = 6, 27.0
_GOLDEN = (5**0.5 - 1) / 2


class RowPatterns(NamedTuple):
    labels: Integers  # of each row, from 0; `len(groups) - 1` if it has none
    groups: Integers  # for each label; those in one group share their a and b
    carriers: Integers  # (variables, labels): the pattern of a row once that variable is extended

    def of(self, variables: Integers, rows: Integers) -> RowPatterns:
        return RowPatterns(self.labels[rows], self.groups, self.carriers[variables])


class NewStorms(NamedTuple):
    """Weighted storms, in the codes of `_core.conditional`. Each fit's rows weigh 1 in all."""

    codes: NDArray[np.int16]  # (variables, rows of all the storms)
    starts: Integers  # of each storm among those, and the end of the last
    origins: Integers  # the first row of each storm's parent in the record
    fits: NDArray[np.int32]
    patterns: NDArray[np.int32]
    weights: Floats


class _Parents(NamedTuple):
    """The record's storms in which sign * Y_j is high; or, if the sign is 0, the calm ones."""

    j: int
    sign: int
    storms: Integers  # in order of their groups
    peaks: Integers  # their rows
    groups: Integers  # from 0
    weights: Floats  # (fits, storms), as a rate for each row


class _Moves(NamedTuple):
    """What makes the new storms of some parents."""

    fits: Integers
    parents: Integers  # (3, new storms): the one that is moved, and the two that smooth it
    y: Floats
    weights: Floats


class ConditionalModel:
    """Storm s is the rows edges[s]:edges[s + 1]. `weights` has a row for each replicate, and a
    column for each storm. Slopes are fitted at the rising `lags`, whose middle one is 0.
    """

    def __init__(
        self,
        columns: Sequence[Scores],
        edges: Integers,
        lags: Integers,
        weights: Floats,
        patterns: RowPatterns,
        both_tails: bool,
    ) -> None:
        self._scores = np.array([column.values for column in columns])
        self._floors = np.array([column.floor for column in columns])
        self._edges, self._lags, self._patterns = edges, lags, patterns
        self.Y = np.ascontiguousarray(completed(to_laplace(self._scores)).T, np.float32)
        self._weights = np.vstack([weights, np.ones((2, weights.shape[1]))])
        (n, s), powers = self.Y.shape, np.append(np.linspace(-1, 1, len(weights)), [0, 0])
        self._n_sources = min(s, max(_MOST_PAIRS // s, _LEAST_SOURCES))
        self._spread = _tuned.THRESHOLD_SPREAD**powers
        self._shares = n ** (_tuned.EXCEEDANCE_POWER - 1) * self._spread
        self._totals = self.Y.sum(axis=1)
        #: Of shape (fits, fitted and opposite tail, variables), on the Laplace scale.
        self._thresholds = np.full((len(powers), 2, s), np.inf, np.float32)
        self._calm = np.ones(self._weights.shape, bool)
        self._sources = [
            self._tail(j, sign)
            for sign in (1, -1)[: 1 + both_tails]
            for j in range(self._n_sources)
            if sign > 0 or self._floors[j] == 0  # dry days have no low tail
        ]
        storms = np.arange(len(edges) - 1)
        peaks = self._highest(self.Y.max(axis=1))
        self._sources.append(self._listed(0, 0, storms, peaks, self._weights * self._calm / n))

    def _highest(self, series: NDArray[np.float32]) -> Integers:
        """The row in which each storm peaks."""
        peaks = np.maximum.reduceat(series, self._edges[:-1])
        rows = np.flatnonzero(series == np.repeat(peaks, np.diff(self._edges)))
        return rows[rows.searchsorted(self._edges[:-1])]

    def _tail(self, j: int, sign: int) -> _Parents:
        """The storms that peak above some fit's threshold for sign * Y_j."""
        observed = ~np.isnan(self._scores[j])
        rows = self._highest(sign * self.Y[:, j])
        peaks = sign * self.Y[rows, j]
        falling = np.sort(peaks[observed[rows]])[::-1]
        # A threshold leaves a share of the rows, above any floor; but not too many storms, nor few.
        by_rows = -np.log(2 * np.minimum(self._shares, np.exp(-self._floors[j])))
        most = np.maximum(_tuned.MOVED_STORMS * self._spread * len(falling), _LEAST_PARENTS)
        by_storms = falling[np.minimum(most.astype(int), len(falling) - 1)]
        fewest = falling[: _LEAST_PARENTS + 1].min()
        thresholds = self._thresholds[:, int(sign < 0), j]
        levels = by_rows if len(peaks) == len(self.Y) else np.maximum(by_rows, by_storms)
        thresholds[:] = np.maximum(np.minimum(levels, fewest), -np.log(2 * _LARGEST_SHARE))
        high = peaks > thresholds[:, None]
        self._calm &= ~high
        storms = np.flatnonzero(high.any(axis=0) & observed[rows])
        weights = self._weights[:, storms] * high[:, storms] / observed.sum()
        return self._listed(j, sign, storms, rows[storms], weights)

    def _listed(
        self, j: int, sign: int, storms: Integers, peaks: Integers, weights: Floats
    ) -> _Parents:
        """Sort storms so that evenly spaced ones are a fair sample: by their mean residual."""
        key = self._totals[peaks] - abs(sign) * (self.Y.shape[1] + 1) / 2 * self.Y[peaks, j]
        groups = self._patterns.groups[self._patterns.labels[peaks]] * (sign >= 0)
        step = -(-len(storms) // _MOST_PARENTS) or 1
        kept = np.lexsort([key.round(3), groups])[step // 2 :: step]
        groups = np.unique(groups[kept], return_inverse=True)[1]
        return _Parents(j, sign, storms[kept], peaks[kept], groups, weights[:, kept] * step)

    def _slopes(self, source: _Parents, persistent: Floats) -> tuple[Floats, Floats]:
        """Return a and b, of shape (groups * fits, lags * variables)."""
        j, sign, _, peaks, groups, weights = source
        rows = (peaks[:, None] + self._lags).clip(0, len(self.Y) - 1)
        Y = sign * self.Y[rows].reshape(len(peaks), -1).astype(float)
        known = ~np.isnan(self._scores.T[rows].reshape(Y.shape))
        y, weights = sign * self.Y[peaks, j].astype(float), weights * len(self.Y)
        high = np.zeros(len(self._edges) - 1, bool)
        high[source.storms[weights[-1] > 0]] = True
        inflated = inflation(high[~np.isnan(self._scores[j, self._edges[:-1]])])
        pooled = regress(y, Y, known, weights, inflated).towards_persistence(persistent)
        fits = [pooled] * (groups[-1] + 1)
        for group in range(len(fits)) if len(fits) > 1 else ():
            if (own := groups == group).sum() >= _LEAST_PARENTS:
                fit = regress(y[own], Y[own], known[own], weights[:, own], inflated, pooled)
                involved = (Y[own] > -np.log(2 * INVOLVED)).mean(axis=0) > 0.5
                fits[group] = fit.towards_persistence(persistent * involved)
        shifts = np.append(np.zeros(len(weights) - 2), _tuned.FORM_SHIFTS)[:, None]
        a, b = np.concatenate([fit.towards_persistence(shifts) for fit in fits], axis=1)
        itself = len(self._lags) // 2 * self.Y.shape[1] + j
        a[:, itself], b[:, itself] = 1, 0
        return sign * a, b

    def _persistence(self, sign: int) -> Floats:
        """Of shape (sources, 3, lags * variables): at least, by estimate, and at most."""
        scores = self._scores if sign > 0 else opposite(self._scores)
        level = -np.log(self._shares[-1])
        observed = (own[~np.isnan(own)] for own in scores[: self._n_sources])
        inflations = np.array([inflation(own > level) for own in observed])
        found = persistence(scores, self._floors * (sign > 0), inflations, self._lags)
        found[0] *= 1 + _tuned.FORM_SHIFTS[0]
        return found.transpose(2, 0, 1, 3).reshape(self._n_sources, 3, -1)

    def _moves(self, source: _Parents, n: int, reach: float, rng: np.random.Generator) -> _Moves:
        """Stratify the excess, and pair each fit's n strata with its parents along a lattice.

        The strata are evenly spaced under the survival function (1 + excess / reach) ** -2.
        """
        n_fits, size = source.weights.shape
        fits, start = np.repeat(np.arange(n_fits), n), rng.random((n_fits, 1))
        places, masses, y = (np.arange(n) + start) / n, np.full(n, 1 / n), np.zeros(len(fits))
        if source.sign:
            survival = np.linspace(1, (1 + _FURTHEST / reach) ** -2, n)
            edges = reach * (survival**-0.5 - 1)
            within = -np.expm1(-np.diff(edges, append=np.inf))
            places, masses = (np.arange(n) * _GOLDEN + start) % 1, np.exp(-edges) * within
            excesses = edges - np.log1p(-within * rng.random(places.shape))
            y = (self._thresholds[:, int(source.sign < 0), [source.j]] + excesses).ravel()
        cumulative = np.cumsum(source.weights + 1e-30, axis=1)
        ladder = cumulative / cumulative[:, -1:] + np.arange(n_fits)[:, None]
        found = ladder.ravel().searchsorted(fits + places.ravel(), "right")
        own, sizes = np.minimum(found - fits * size, size - 1), np.bincount(source.groups)
        groups = source.groups[own]
        others = (np.cumsum(sizes) - sizes)[groups] + rng.random((2, len(own))) * sizes[groups]
        parents = np.vstack([own, others.astype(np.int64)])
        return _Moves(fits, parents, y, np.outer(cumulative[:, -1], masses).ravel())

    def new_storms(self, n_storms: float, n_rows: float, reach: float) -> NewStorms:
        """About `n_storms` weighted storms, or as many as have `n_rows` rows."""
        rng, lengths = np.random.default_rng(0), np.diff(self._edges)
        n_fits, _, s = self._thresholds.shape
        sources = [source for source in self._sources if source.weights.any()]
        parts = np.array([(_CALM * self._n_sources, 1, _OPPOSITE)[x.sign] for x in sources])
        mean_lengths = [lengths[source.storms].mean() for source in sources]
        sizes = parts * min(n_storms / parts.sum(), n_rows / (parts @ mean_lengths)) / n_fits
        pairs = zip(sources, np.maximum(sizes, _LEAST_STRATA).astype(int).tolist(), strict=True)
        plans = [(source, self._moves(source, size, reach, rng)) for source, size in pairs]
        parents = np.concatenate([source.storms[moves.parents[0]] for source, moves in plans])
        starts = np.append(0, np.cumsum(lengths[parents]))
        codes, first = np.empty((s, starts[-1]), np.int16), 0
        persistent = {sign: self._persistence(sign) for sign in {x.sign for x in sources} - {0}}
        found = []
        for source, moves in plans:
            own = starts[first : (first := first + len(moves.y)) + 1]
            shares = self._lift(source, moves, persistent.get(source.sign), own, codes)
            labels = self._patterns.labels[source.peaks[moves.parents[0]]]
            labels = self._patterns.carriers[source.j][labels] if source.sign > 0 else labels
            found.append((moves.fits, labels, moves.weights * shares))
        fits, labels, weights = map(np.concatenate, zip(*found, strict=True))
        weights /= np.bincount(fits, weights * lengths[parents])[fits]
        origins = self._edges[parents]
        return NewStorms(codes, starts, origins, fits.astype("i4"), labels.astype("i4"), weights)

    def _lift(
        self,
        source: _Parents,
        moves: _Moves,
        persistent: Floats | None,
        starts: Integers,
        codes: NDArray[np.int16],
    ) -> Floats:
        """Write the new storms to `codes`, and return the source's share in each.

        A storm that is high in several tails can come from any of them, so they share it.
        """
        (n_fits, _, s), (j, sign) = self._thresholds.shape, source[:2]
        shape = -1, len(self._lags), s
        if persistent is None:
            (a, b), fits = np.zeros((2, 1, *shape[1:])), np.zeros_like(moves.fits)
        else:
            a, b = self._slopes(source, persistent[j, [1] * (n_fits - 2) + [0, 2]])
            fits = source.groups[moves.parents[0]] * n_fits + moves.fits
        rows = np.vstack(
            [self._edges[source.storms[moves.parents[0]]], source.peaks[moves.parents]]
        )
        between = (self._lags[1:] + self._lags[:-1]) / 2
        nearest = between.searchsorted(np.arange(self._lags[0], self._lags[-1] + 1))
        slopes = a.reshape(shape).astype("f4"), (b * N_POWERS).round().reshape(shape).astype("u1")
        # Each variable is smoothed by its values at the lag where it follows the peak most closely.
        around = self.Y[(source.peaks[:, None] + self._lags).clip(0, len(self.Y) - 1)]
        delays = self._lags[(sign * around.mean(axis=0, dtype=float)).round(4).argmax(axis=0)]
        delays[j], peaks = 0, np.empty((len(fits), 2, s), np.float32)
        high = -np.log(2 * min(self._shares[-1], _LARGEST_SHARE))
        body = abs(sign) * len(self.Y) ** -0.25, _tuned.CALM_PART * high, high, delays
        lift(self.Y, j, sign, rows, moves.y, fits, nearest, *slopes, *body, starts, codes, peaks)
        if sign == 0:
            return np.ones(len(fits))
        excesses = peaks.reshape(n_fits, -1, 2, s) - self._thresholds[:, None]
        claims = np.maximum(excesses, 0).reshape(-1, 2, s)
        return claims[:, int(sign < 0), j] / (claims.sum(axis=(1, 2), dtype=float) + 1e-300)
