"""What the clustering at one order says about whether its clusters are atoms.

An atom's cluster is *heavy*: it keeps its share of the largest radii. It is also *tight*, large
and apart from the others. A cluster of mixtures, or of noise, has a lighter tail and is loose.
The constants were tuned by simulation; the manual's page on the order has the results.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._cluster.clustering import Clustering
from .._core.kernel import Kernel
from .._dissimilarities import bind, get_dissimilarity
from .._support.arrays import project
from .._support.checks import Floats
from .silhouette import nearest_two, penalty_base

# An angle's height is -log(its rank by radius / m), cut at 2.5. These are means of heights:
_ATOM_HEIGHT = 0.92  # in an atom's cluster
_LIGHT_HEIGHT = 0.65  # at the most, in a cluster with twice the tail index

MIN_SIZE = 6


class Evidence(NamedTuple):
    """One order. `asw` and `q` are the paper's; the rest are on the scale of squared angles."""

    order: int
    asw: float
    q: float
    sharpness: float  # as `asw`
    balance: float  # as `q`
    smallest: int  # the size of the smallest cluster
    n_confirmed: int  # clusters that are atoms beyond reasonable doubt
    n_plausible: int  # clusters that are fairly large, and could be heavy
    n_light: int
    tightens: bool  # whether the clusters grow sharper as the radius grows


class Examiner:
    """Gathers the evidence on one sample. `radii`, if there are any, are falling."""

    def __init__(self, kernel: Kernel, angles: Floats, radii: Floats | None) -> None:
        self._kernel, self._angles = kernel, angles
        self._power = _squaring_power(kernel, angles)
        self._heights = None
        if radii is not None and radii[0] > radii[-1] * (1 + 1e-9):
            ranks = np.searchsorted(-radii, -radii) + np.searchsorted(-radii, -radii, "right")
            self._heights = np.minimum(-np.log(ranks / (2 * len(radii))), 2.5)

    @property
    def has_radii(self) -> bool:
        return self._heights is not None

    def examine(self, clustering: Clustering) -> Evidence:
        centers, labels = clustering.centers, clustering.labels
        k, m = len(centers), len(labels)
        ratios = nearest_two(self._kernel, self._angles, centers)[1]
        asw, q = 1 - float(ratios.mean()), penalty_base(self._kernel, centers, clustering.weights)
        pc, directions = bind(get_dissimilarity("pc")), project(centers, 2)
        if k == 1:
            angles = self._angles if self._kernel.sphere_norm == 2 else project(self._angles, 2)
            ratios = nearest_two(pc, angles, directions)[1]
        else:
            ratios **= self._power
        sizes = np.bincount(labels, minlength=k)
        gaps = (pc.evaluate(directions, directions) + np.eye(k)).min(axis=1)
        by_cluster = ratios[np.argsort(labels.astype(np.min_scalar_type(k)), kind="stable")]
        members = np.split(by_cluster, np.cumsum(sizes)[:-1])
        looseness = np.array([_median(own) for own in members]) + 0.003

        merit = 3.4 * np.log(sizes) - 3 * math.log(m / 1000)
        merit += 2.3 * np.log(gaps + 1e-9) - 1.7 * np.log(looseness)
        plausible = sizes >= max(MIN_SIZE, 0.08 * m)
        if self._heights is None:
            confirmed, n_light, tightens = (merit > 12.5) & (looseness < 0.135), 0, False
        else:
            heights = np.bincount(labels, self._heights, k) / sizes
            heaviness = (heights - _LIGHT_HEIGHT) * np.sqrt(sizes)
            at_top = np.array([_median(own[: math.ceil(len(own) / 4)]) for own in members])
            confirmed = (
                (merit + np.minimum(heaviness, 5) > 12.6) & (heaviness > 1) & (at_top < 0.25)
            )
            plausible &= (heaviness > 0) & ((heights - _ATOM_HEIGHT) * np.sqrt(sizes) > -1.5)
            n_light = int((heights < 0.7).sum())
            tightens = bool(ratios[: math.ceil(m / 4)].mean() < 0.6 * ratios.mean() and m >= 40)
        return Evidence(
            order=k,
            asw=asw,
            q=q,
            sharpness=1 - float(ratios.mean()),
            balance=k * sizes.min() / m * float(gaps.min()),
            smallest=int(sizes.min()),
            n_confirmed=int((confirmed & (sizes >= MIN_SIZE)).sum()),
            n_plausible=int(plausible.sum()),
            n_light=n_light,
            tightens=tightens,
        )


def _median(values: Floats) -> float:
    """As np.median, less its overhead, which would show in a sweep."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    return float(np.partition(values, middle)[middle].sum() / 2)


def _squaring_power(kernel: Kernel, angles: Floats) -> float:
    """The power of D that grows as a squared distance does: 1 for cosine, and 2 for a metric."""
    if kernel.linear or kernel.quadratic:
        return 1.0
    p, growths = kernel.sphere_norm, []
    inner = project(angles[:: 1 + len(angles) // 8] + angles.mean(axis=0) + 0.01, p)
    for u, v in zip(inner, np.roll(inner, 1, axis=0), strict=True):
        near, far = kernel.evaluate(project(u + np.outer([0.05, 0.1], v - u), p), u[None])[:, 0]
        if 1e-12 < near < far:
            growths.append(math.log2(far / near))
    return 2 / max(round(2 * float(np.median(growths))) / 2, 0.5) if growths else 1.0
