"""Stand-ins for the points, from coarse to fine, on which the search for centres runs.

Small data stand for themselves, with repeats merged. Large data are first cut into strata, about
four for each cluster. The strata's centres make a sketch, and draws from the strata make ever
larger subsamples.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ._checks import Floats, Integers
from ._core.descent import Descent
from ._core.points import Points, distinct_rows, merge_repeats
from ._core.swap import Search

_FIRST_SAMPLE = 2048
_GROWTH = 4
_MAX_SAMPLES = 3


class Rung(NamedTuple):
    """Points to search. An `effort` of 1 lets 1,000 angles reach their optimum reliably."""

    points: Points
    effort: float
    rough: bool


def ladder(points: Points, k: int, distinct: Integers, rng: np.random.Generator) -> Iterator[Rung]:
    """Yield the rungs for orders up to k. `distinct` lists k distinct angles."""
    first = max(_FIRST_SAMPLE, 40 * k)
    if points.n <= 2 * first:
        whole = _merged(points, np.arange(points.n, dtype=np.int64), points.weights)
        effort = min(max(500 / whole.n, 1), 2.5, 100_000 / (whole.n * points.d))
        yield Rung(whole, effort, rough=False)
        return
    strata = _Strata(points, k, distinct, first // 2, rng)
    if strata.sketch is not None:
        yield Rung(strata.sketch, min(4000 / (strata.sketch.n * points.d), 0.5), rough=False)
    for size in (first * _GROWTH**step for step in range(_MAX_SAMPLES)):
        is_last = points.n <= 2 * size
        sample = points if is_last else strata.draw(size, distinct, rng)
        yield Rung(sample, min(25_000 / (min(size, points.n) * points.d), 1), rough=True)
        if is_last:
            return


def _merged(points: Points, rows: Integers, weights: Floats) -> Points:
    rows, totals = merge_repeats(points.angles, rows, weights)
    return Points(points.kernel, points.angles[rows], totals / totals.max())


class _Strata:
    """The points in rough groups, and how much each deserves to be drawn.

    Half the draws go by a point's share of the cost and half by its share of its stratum, so
    that neither a far nor a small group is missed.
    """

    def __init__(
        self, points: Points, k: int, distinct: Integers, size: int, rng: np.random.Generator
    ) -> None:
        rows = np.append(rng.integers(points.n, size=size), distinct)
        glimpse = _merged(points, rows, points.weights[rows])
        count = len(distinct_rows(points.kernel, glimpse.angles, 4 * k))
        search = Search(glimpse, count, int(rows[0]), True)
        search.attempt(points.angles[:0])
        self._points = points
        self._labels, misfit = Descent(points, count).measure(search.centers)
        self._masses = np.bincount(self._labels, points.weights, count)
        costs = points.weights * np.maximum(misfit, 1e-9)
        self._odds = costs / costs.sum() + points.weights / (count * self._masses)[self._labels]
        self._order = np.argsort(self._labels.astype(np.min_scalar_type(count)), kind="stable")
        self._cumulative = np.cumsum(self._odds[self._order])
        used = self._masses > 0
        sketch = Points(
            points.kernel, search.centers[used], self._masses[used] / self._masses.max()
        )
        self.sketch = (
            sketch if len(distinct_rows(points.kernel, sketch.angles, k + 1)) > k else None
        )

    def draw(self, size: int, distinct: Integers, rng: np.random.Generator) -> Points:
        """Draw at even steps through the strata, and give each stratum its true weight."""
        points = self._points
        ticks = (np.arange(size) + rng.random()) * (self._cumulative[-1] / size)
        rows = self._order[np.minimum(np.searchsorted(self._cumulative, ticks), points.n - 1)]
        labels, weights = self._labels[rows], points.weights[rows] / self._odds[rows]
        weights *= self._masses[labels] / np.bincount(labels, weights)[labels]
        # The distinct angles come too, with next to no weight, so that k clusters always exist.
        weights = np.append(weights / weights.max(), np.full(len(distinct), 1e-12))
        return _merged(points, np.append(rows, distinct), weights)
