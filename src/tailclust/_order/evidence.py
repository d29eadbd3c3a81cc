"""What the clustering at each order says about whether its clusters are atoms.

An atom's cluster is *heavy*: it keeps its share of the largest radii. It is also tight, large and
apart from the others. A cluster of mixtures, or of noise, has a lighter tail and is loose; one of
mixtures also lies between the atoms that it mixes.

An angle's *log excess* is -log(its rank by radius / m): the logarithm of its radius over the
threshold, if the radii were standard Pareto. Its *ratio* is the silhouette's a / b, on the scale of
squared angles whatever the dissimilarity; with one centre, it is its sin² from that.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._cluster.clustering import Clustering
from .._core.kernel import Kernel
from .._dissimilarities import bind, get_dissimilarity
from .._support.arrays import project
from .._support.checks import Floats, Integers
from .constants import (
    BETWEENNESS_POWER,
    LEAST_PROBED,
    LOG_FLOOR,
    MAX_LOG_EXCESS,
    N_PROBES,
    POWER_STEP,
    PROBE_OFFSET,
    PROBE_STEP,
    ROUNDING,
    TOP_SHARE,
)
from .silhouette import nearest_two, penalty_base


class Evidence(NamedTuple):
    """Measurements on one sample, at rising orders. No fitted constant enters them."""

    # For each order:
    orders: Integers
    asw: Floats  # the paper's
    q: Floats  # the paper's
    mean_ratio: Floats  # 1 - ASW, for a built-in dissimilarity and from order 2
    blur: Floats  # the mean ratio, weighted by log excess
    tightening: Floats  # the mean ratio at the largest radii, over `mean_ratio`; 1 without radii
    # For each cluster, order after order:
    sizes: Integers
    separations: Floats  # sin² to the nearest other centre
    betweenness: Floats  # from 0, to 1 for a centre on the arc between two others
    log_excesses: Floats  # the mean log excess
    looseness: Floats  # the mean logarithm of the ratio

    def over_clusters(self, reduction: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce the last axis from a value for each cluster to a value for each order."""
        return reduction.reduceat(values, np.cumsum(self.orders) - self.orders, axis=-1)


def join(parts: Iterable[Evidence]) -> Evidence:
    """Put together the evidence at single orders."""
    rising = sorted(parts, key=lambda part: part.orders[0])
    return Evidence(*map(np.concatenate, zip(*rising, strict=True)))


class Examiner:
    """Gathers the evidence on one sample. `radii`, if there are any, are falling."""

    def __init__(self, kernel: Kernel, angles: Floats, radii: Floats | None) -> None:
        self._kernel, self._angles = kernel, angles
        self._pc = bind(get_dissimilarity("pc"))
        self._power = _squaring_power(kernel, angles)
        self._log_excesses, self.has_radii = np.ones(len(angles)), False
        if radii is not None and radii[0] > radii[-1] * (1 + ROUNDING):
            ranks = np.searchsorted(-radii, -radii) + np.searchsorted(-radii, -radii, "right")
            self._log_excesses = np.minimum(-np.log(ranks / (2 * len(radii))), MAX_LOG_EXCESS)
            self.has_radii = True

    def examine(self, clustering: Clustering) -> Evidence:
        """Return the evidence at one order."""
        centers, labels = clustering.centers, clustering.labels
        k, m = len(centers), len(labels)
        ratios = nearest_two(self._kernel, self._angles, centers)[1]
        asw, q = 1 - ratios.sum() / m, penalty_base(self._kernel, centers, clustering.weights)
        directions = self._directions(centers)
        if k == 1:
            ratios = nearest_two(self._pc, self._directions(self._angles), directions)[1]
        elif self._power != 1:
            ratios **= self._power
        apart = self._pc.evaluate(directions, directions)
        apart.flat[:: k + 1] = 1
        sizes = np.bincount(labels, minlength=k)
        log_excesses = np.bincount(labels, self._log_excesses, k)
        mean_ratio, n_top = ratios.sum() / m, math.ceil(TOP_SHARE * m)
        top_ratio = ratios[:n_top].sum() / n_top
        tightening = top_ratio / mean_ratio if self.has_radii and mean_ratio else 1
        return Evidence(
            orders=np.array([k], dtype=np.int64),
            asw=np.array([asw]),
            q=np.array([q]),
            mean_ratio=np.array([mean_ratio]),
            blur=np.array([(self._log_excesses * ratios).sum() / log_excesses.sum()]),
            tightening=np.array([tightening], dtype=float),
            sizes=sizes,
            separations=apart.min(axis=1),
            betweenness=_betweenness(apart),
            log_excesses=log_excesses / sizes,
            looseness=np.bincount(labels, np.log(ratios + LOG_FLOOR), k) / sizes,
        )

    def _directions(self, rows: Floats) -> Floats:
        return rows if self._kernel.sphere_norm == 2 else project(rows, 2)


def _betweenness(apart: Floats) -> Floats:
    """How much of each centre's separation is closed by mixing its nearest with one other.

    `apart` holds the sin² between centres, with ones on its diagonal.
    """
    cosines, own, nearest = np.sqrt(1 - apart), np.arange(len(apart)), apart.argmin(axis=1)
    # The products of each centre with the others, once their parts along its nearest are removed.
    products = np.maximum(cosines - cosines[own, nearest, None] * cosines[nearest], 0)
    products[own, nearest] = 0
    lengths = np.maximum(apart[own, nearest, None] * apart[nearest], np.finfo(float).eps)
    return np.asarray(np.minimum(products**2 / lengths, 1).max(axis=1) ** BETWEENNESS_POWER)


def _squaring_power(kernel: Kernel, angles: Floats) -> float:
    """The power of D that grows as a squared distance does: 1 for cosine, and 2 for a metric."""
    if kernel.linear or kernel.quadratic:
        return 1.0
    p, growths = kernel.sphere_norm, []
    inner = project(angles[:: 1 + len(angles) // N_PROBES] + angles.mean(axis=0) + PROBE_OFFSET, p)
    for u, v in zip(inner, np.roll(inner, 1, axis=0), strict=True):
        probes = project(u + np.outer([PROBE_STEP, 2 * PROBE_STEP], v - u), p)
        near, far = kernel.evaluate(probes, u[None])[:, 0]
        if LEAST_PROBED < near < far:
            growths.append(math.log2(far / near))
    if not growths:
        return 1.0
    return 2 / (POWER_STEP * max(round(float(np.median(growths)) / POWER_STEP), 1))
