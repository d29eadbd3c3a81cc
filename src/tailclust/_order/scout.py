"""A quick look at high orders, to tell whether and where they are worth a search.

The most extreme angles are cut into many small cells, which are then merged two at a time, the
cheapest pair first (Ward's method, with the cosine cost). Each stage is a rough clustering. The
scout never calls the user's dissimilarity, and its result depends on the data alone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._cluster import search
from .._core.points import Points, distinct_rows
from .._dissimilarities import bind, get_dissimilarity
from .._support.arrays import project
from .._support.checks import Floats, Integers
from .constants import (
    CELL_STEPS,
    CELLS_PER_PATTERN,
    CHANCE_GAIN,
    FIRST_ORDERS,
    FIRST_REACH,
    NEAR_THE_END,
    ORDER_PENALTY,
    PER_CELL,
    PER_PATTERN,
    REACH_GROWTH,
    STREAM,
)
from .rule import blur_limit


class Lead(NamedTuple):
    """Rough clusterings of the cells, up to order `len(owners)`."""

    order: int | None  # the best past the first orders, if it looks better than they do
    sums: Floats  # of each cell's angles
    owners: list[Integers]  # for each order from 1, each cell's cluster

    def centers(self, k: int, sphere_norm: float) -> Floats:
        sums = np.zeros((k, self.sums.shape[1]))
        np.add.at(sums, np.unique(self.owners[k - 1], return_inverse=True)[1], self.sums)
        return project(sums, sphere_norm)


def scout(angles: Floats, by_radius: bool) -> Lead | None:
    """Look past the first orders, or return None if the sample supports no more."""
    (m, d), first = angles.shape, FIRST_ORDERS[-1]
    supported = m // PER_PATTERN
    if supported <= first:
        return None
    reach = min(FIRST_REACH, supported)
    while True:
        sums, sizes = _cells(angles, by_radius, int(CELLS_PER_PATTERN * reach))
        if len(sums) <= first:
            return None
        owners, mean_ratios = _merge(sums, sizes, reach)
        losses = mean_ratios + ORDER_PENALTY * np.arange(len(mean_ratios)) / sizes.sum()
        best = first + int(losses[first:].argmin())
        gain = losses[1:first].min() - losses[best]
        if gain < (0 if mean_ratios[best] < blur_limit(d) else CHANCE_GAIN):
            return Lead(None, sums, owners)
        if best < NEAR_THE_END * reach or reach == supported:
            return Lead(best + 1, sums, owners)
        reach = min(REACH_GROWTH * reach, supported)


def _cells(angles: Floats, by_radius: bool, count: int) -> tuple[Floats, Floats]:
    """Cut some of the angles into at most `count` cells, and return their sums and sizes."""
    size = min(len(angles), PER_CELL * count)
    among = size if by_radius else len(angles)  # the most extreme, if the angles are so sorted
    rows = np.random.default_rng(STREAM).choice(among, size, replace=False)
    some, cosine = project(angles[rows], 2), bind(get_dissimilarity("cosine"))
    seeds = some[distinct_rows(cosine, some, count)]
    labels = search.finish(Points(cosine, some, np.ones(size)), seeds, CELL_STEPS).labels
    sums = np.zeros_like(seeds)
    np.add.at(sums, labels, some)
    return sums, np.bincount(labels).astype(float)


def _merge(sums: Floats, sizes: Floats, reach: int) -> tuple[list[Integers], Floats]:
    """For each order from 1 to `reach`, return each cell's cluster and the mean a / b."""
    n = len(sums)
    gram = np.einsum("id,jd->ij", sums, sums)  # BLAS's rounding can vary
    dots = gram / sizes  # of each cluster's sum with each cell's mean
    lengths, owner, alive = np.sqrt(gram.diagonal()), np.arange(n), np.ones(n, dtype=bool)

    def merger_costs(length: Floats, products: Floats) -> Floats:
        """The cost of a merger is the length that is lost when two sums are added."""
        return length + lengths - np.sqrt(length**2 + lengths**2 + 2 * products)

    costs = merger_costs(lengths[:, None], gram)
    np.fill_diagonal(costs, np.inf)
    owners, mean_ratios = [], []
    for k in range(n, 1, -1):
        if k <= reach:
            owners.append(owner.copy())
            mean_ratios.append(_mean_ratio(dots[alive] / lengths[alive, None], sizes))
        i, j = divmod(int(costs.argmin()), n)
        gram[i] += gram[j]
        gram[i, i] += gram[i, j]
        gram[:, i] = gram[i]
        dots[i] += dots[j]
        lengths[i], owner[owner == j], alive[j] = np.sqrt(gram[i, i]), i, False
        costs[i] = costs[:, i] = np.where(alive, merger_costs(lengths[i], gram[i]), np.inf)
        costs[i, i] = costs[j] = costs[:, j] = np.inf
    return [owner, *owners[::-1]], np.array([1.0, *mean_ratios[::-1]])


def _mean_ratio(cosines: Floats, sizes: Floats) -> float:
    """The mean a / b, given the cosine of each centre with each cell, which is overwritten."""
    nearest = cosines.argmax(axis=0), np.arange(len(sizes))
    a = np.maximum(1 - cosines[nearest] ** 2, 0)
    cosines[nearest] = 0
    b = np.maximum(1 - cosines.max(axis=0) ** 2, np.finfo(float).eps)
    return float((sizes * a / b).sum() / sizes.sum())
