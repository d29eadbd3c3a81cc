"""Clustering of angles at a given order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.kernel import Kernel
from .._core.points import Points, distinct_rows
from .._dissimilarities import Dissimilarity, bind, get_dissimilarity
from .._sample.sample import ExtremeSample
from .._support import arrays, checks, printing
from .._support.checks import Count, Floats, Integers, Seed
from .._support.errors import ConvergenceWarning, warn
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool
from .._table.names import check_names, column_names
from . import search

MAX_ITER = 10_000


@public
@dataclass(frozen=True, eq=False, repr=False)
class Clustering(Report):
    """k clusters of m angles, largest first. Made by `cluster`.

    Attributes
    ----------
    centers : ndarray of shape (k, d)
        On the dissimilarity's sphere.
    labels : ndarray of shape (m,)
        Each angle's cluster, from 0 to k - 1.
    weights : ndarray of shape (k,)
        Each cluster's share of the angles, or of their sample weight.
    cost : float
        The (weighted) sum of D from each angle to its centre.
    n_iter : int
        Iterations of the last run, the one on all the angles.
    converged : bool
        False if `max_iter` cut that run short.
    columns : tuple of str
        The variables' names.

    Examples
    --------
    >>> import tailclust as tc
    >>> tc.cluster([[1, 0], [1, 0], [1, 0], [0, 1]], 2)
    Clustering of 4 angles into 2, cost 0
    cluster      0      1
    weight   0.750  0.250
    x0       1.000  0.000
    x1       0.000  1.000
    """

    centers: Floats
    labels: Integers
    weights: Floats
    cost: float
    n_iter: int
    converged: bool
    columns: tuple[str, ...]

    def _lines(self) -> list[str]:
        return [
            f"Clustering of {len(self.labels)} angles into {len(self.centers)}, "
            f"cost {self.cost:.6g}{'' if self.converged else ' (not converged)'}"
        ]

    def _table(self) -> printing.TextTable:
        return printing.atom_grid(self.centers, self.weights, self.columns)


def read_angles(
    angles: Any, dissimilarity: Dissimilarity, pool: Pool | None = None
) -> tuple[Floats, tuple[str, ...]]:
    """Check a sample or bare angles, and return the angles with their column names."""
    p = dissimilarity.sphere_norm
    if isinstance(angles, ExtremeSample):
        if angles.sphere_norm != p:
            raise ValueError(
                f"the sample lies on the {angles.sphere_norm:g}-norm sphere, but dissimilarity "
                f"{dissimilarity.name!r} needs extremes(..., sphere_norm={p:g})"
            )
        return arrays.on_sphere(angles.angles, "angles", p, pool=pool), angles.columns
    advice = f", or for raw data use fit(X), or extremes(standardize(X), sphere_norm={p:g})"
    checked = arrays.on_sphere(angles, "angles", p, pool=pool, advice=advice)
    return checked, check_names(column_names(angles), checked.shape[1])


def require_distinct(kernel: Kernel, angles: Floats, k: int, name: str) -> Integers:
    """Return the positions of k distinct angles, or refuse. The first few also test the plugin."""
    rows = distinct_rows(kernel, angles, k)
    kernel.require_identity(angles[rows[:8]])
    if len(rows) < k:
        raise ValueError(
            f"{name} asks for {k} clusters, but there are only {len(rows)} distinct angles; "
            f"use at most {len(rows)}, or take more extremes"
        )
    return rows


def to_clustering(
    solution: search.Solution, weights: Floats, columns: tuple[str, ...], scale: float = 1.0
) -> Clustering:
    """Number the clusters from the largest, and equal ones by their centres' coordinates."""
    k = len(solution.centers)
    if not solution.converged:
        warn(
            f"the clustering of order {k} had not converged after max_iter = {solution.n_iter} "
            "iterations; raise max_iter",
            ConvergenceWarning,
        )
    masses = np.bincount(solution.labels, weights, k)
    shares = masses / masses.sum()
    ranking = np.lexsort([*-solution.centers.T[15::-1], -shares.round(12)])
    return Clustering(
        centers=solution.centers[ranking],
        labels=np.argsort(ranking).astype(np.int64)[solution.labels],
        weights=shares[ranking],
        cost=solution.cost * scale,
        n_iter=solution.n_iter,
        converged=solution.converged,
        columns=columns,
    )


def _check_weights(sample_weight: Any, m: int, k: int) -> tuple[Floats, float]:
    """Return weights scaled by a power of two to at most 1, and that power."""
    if sample_weight is None:
        return np.ones(m), 1.0
    weights = arrays.row_weights(sample_weight, "sample_weight", m)
    if (positive := np.count_nonzero(weights)) < min(k, m):
        raise ValueError(
            f"sample_weight is zero for {m - positive} of the {m} angles; "
            f"give a positive weight to at least k = {k}"
        )
    exponent = min(int(np.frexp(weights.max())[1]), 1023)
    with np.errstate(under="ignore"):
        # The floor is far below what a sum can feel, and keeps every product in range.
        scaled = np.maximum(np.ldexp(weights, -exponent), 1e-100)
    return np.where(weights > 0, scaled, 0), 2.0**exponent


@public
def cluster(
    angles: Any,
    k: Count,
    *,
    dissimilarity: str | Dissimilarity = "pc",
    n_init: Count | None = None,
    init: Any = None,
    max_iter: Count = MAX_ITER,
    sample_weight: Any = None,
    random_state: Seed = None,
    n_jobs: Count | None = None,
) -> Clustering:
    """Find k centres that minimise the sum of D from each angle to its nearest centre.

    Parameters
    ----------
    angles : ExtremeSample or array of shape (m, d)
        Non-negative rows on the dissimilarity's unit sphere.
    k : int
        The number of clusters: at most the number of distinct angles. Angles that agree to
        1e-12 in every coordinate count as one.
    dissimilarity : str or Dissimilarity
        A name from `list_dissimilarities`, or an instance.
    n_init : int, optional
        Independent searches, each a D-weighted seeding followed by swaps of single centres and
        transfers of single points. One is worth many plain restarts; the default is a few.
    init : array of shape (k, d), optional
        Skip the search, and run Lloyd's iteration once from these centres.
    max_iter : int
        The most iterations of the last run.
    sample_weight : array of shape (m,), optional
        Non-negative weights. A weight of 2 counts an angle twice.
    random_state : int or numpy.random.Generator, optional
        Fixes the search.
    n_jobs : int, optional
        Threads: one by default, and -1 for every CPU. The result is the same for any number.

    Returns
    -------
    Clustering

    Warns
    -----
    ConvergenceWarning
        If `max_iter` is reached.

    See Also
    --------
    select_order : Cluster at several orders, and choose one.

    References
    ----------
    Janßen and Wan (2020), Electron. J. Statist. 14, 1211-1233, for "cosine".

    Fomichov and Ivanovs (2023), Biometrika 110, 135-153, for "pc".

    Examples
    --------
    >>> import tailclust as tc
    >>> angles = [[1, 0], [0.96, 0.28], [0.96, 0.28], [0.28, 0.96], [0, 1]]
    >>> clustering = tc.cluster(angles, 2, random_state=0)
    >>> clustering.labels.tolist(), clustering.centers.round(2).tolist()
    ([0, 0, 0, 1, 1], [[0.98, 0.19], [0.14, 0.99]])
    """
    dissimilarity = get_dissimilarity(dissimilarity)
    k, max_iter = checks.integer(k, "k"), checks.integer(max_iter, "max_iter")
    n_init = None if n_init is None else checks.integer(n_init, "n_init")
    rng = checks.generator(random_state)
    with Pool(n_jobs) as pool:
        angles, columns = read_angles(angles, dissimilarity, pool)
        weights, scale = _check_weights(sample_weight, len(angles), k)
        if init is not None:
            init = arrays.on_sphere(init, "init", dissimilarity.sphere_norm, angles.shape[1])
            if len(init) != k or n_init not in (None, 1):
                raise ValueError(f"init must have k = {k} rows, and makes one run: omit n_init")
        kernel = bind(dissimilarity, pool)
        counted = slice(None) if weights.all() else weights > 0
        points = Points(kernel, angles[counted], weights[counted])
        distinct = require_distinct(kernel, points.angles, k, "k")
        if init is None:
            solution = search.optimise(
                points, [k], distinct, rng, n_init=n_init, max_iter=max_iter, advance=lambda: None
            )[k]
        else:
            solution = search.finish(points, init, max_iter)
        if points.n < len(angles):
            labels = kernel.evaluate(angles, solution.centers).argmin(axis=1).astype(np.int32)
            labels[counted] = solution.labels
            solution = solution._replace(labels=labels)
    return to_clustering(solution, weights, columns, scale)
