"""From the variables' tail correlation S to their groups, by the optimiser of the patterns.

A variable's angle is its row of a matrix power of S, without the negative entries. The power is
near 1/2, so the inner product of two angles is near the pair's correlation, and the built-in "pc"
finds the groups that one factor each explains best.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._cluster import search
from .._cluster.clustering import MAX_ITER
from .._core.kernel import Kernel
from .._core.points import Points, distinct_rows
from .._support import arrays
from .._support.checks import Floats, Integers
from . import constants

# Every number of groups up to this is tried. Beyond it, a tree says where to look.
_ALWAYS_TRIED = 12


def variable_angles(correlation: Floats, sphere_norm: float) -> Floats:
    eigenvalues, vectors = np.linalg.eigh(correlation)
    # Cutting off the rounding errors gives equal variables equal angles.
    roots = np.where(eigenvalues > 1e-9, eigenvalues, 0) ** constants.ANGLE_POWER
    return arrays.project(((vectors * roots) @ vectors.T).clip(0), sphere_norm)


def partitions(
    correlation: Floats, numbers: Iterable[int], kernel: Kernel, seed: int
) -> dict[int, Integers]:
    """The labels for each number of groups. Equal variables are parted only if they must be."""
    d, numbers = len(correlation), sorted(numbers)
    found = {k: np.arange(d).clip(max=k - 1) for k in numbers if k in (1, d)}
    if rest := [k for k in numbers if k not in found]:
        angles = variable_angles(correlation, kernel.sphere_norm)
        distinct = distinct_rows(kernel, angles, rest[-1])
        kernel.require_identity(angles[distinct[:8]])
        solutions = search.optimise(
            Points(kernel, angles, np.ones(d)),
            sorted({min(k, len(distinct)) for k in rest}),
            distinct,
            np.random.default_rng(seed),
            n_init=None,
            max_iter=MAX_ITER,
            advance=lambda: None,
        )
        for k in rest:
            found[k] = _parted(solutions[min(k, len(distinct))].labels.astype(np.int64), k)
    return found


def _parted(labels: Integers, k: int) -> Integers:
    """Make up k groups, by giving repeated variables groups of their own."""
    repeats = np.delete(np.arange(len(labels)), np.unique(labels, return_index=True)[1])
    new = np.arange(labels.max() + 1, k)
    labels[repeats[len(repeats) - len(new) :]] = new
    return labels


def _distances(correlation: Floats) -> Floats:
    """Opposed variables are no further apart than independent ones."""
    return 1 - correlation.clip(0)


def contrast(labels: Integers, correlation: Floats) -> float:
    """1 - (mean distance within groups) / (mean distance between). Noise does not bias it."""
    same = labels[:, None] == labels
    within = (1 - correlation[same]).sum() / (same.sum() - len(labels))
    return float(1 - within / max((1 - correlation[~same]).mean(), 1e-9))


def _widths(totals: Floats, sizes: Floats, labels: Integers) -> Floats:
    """Each variable's silhouette, from its total distance to each group. It is 0 if alone."""
    own = np.arange(len(labels)), labels
    within, means = totals[own] / np.maximum(sizes[labels] - 1, 1), totals / sizes
    means[own] = np.inf
    nearest = means.min(axis=1)
    return (sizes[labels] > 1) * (nearest - within) / np.maximum(nearest, within).clip(1e-9)


def silhouette(labels: Integers, correlation: Floats) -> float:
    """Rousseeuw's (1987) mean silhouette. It is 0 for one group."""
    if labels.max() == 0:
        return 0.0
    members = np.eye(labels.max() + 1)[labels]
    return float(_widths(_distances(correlation) @ members, members.sum(axis=0), labels).mean())


def _merit(k: int, silhouette: float) -> float:
    preferred, below, beyond = constants.PREFERRED_NUMBER
    return silhouette * float((k / preferred) ** (below if k < preferred else beyond))


def best_cut(correlation: Floats) -> tuple[int, float]:
    """The best number of groups in an average-linkage tree of d >= 3, and their silhouette."""
    from scipy.cluster.hierarchy import linkage

    d, totals = len(correlation), np.asfortranarray(_distances(correlation))
    merges = linkage(totals[np.triu_indices(d, 1)], "average")[:-1, :2].astype(int)
    nodes, labels, sizes, scores = [*range(d)], np.arange(d), np.ones(d), {}
    for step, pair in enumerate(merges):
        # The later group joins the earlier, and the last group moves to its place.
        (kept, gone), k = sorted(map(nodes.index, pair)), d - step - 1
        totals[:, kept] += totals[:, gone]
        sizes[kept] += sizes[gone]
        labels[labels == gone], nodes[kept] = kept, d + step
        totals[:, gone], sizes[gone], nodes[gone] = totals[:, k], sizes[k], nodes[k]
        labels[labels == k] = gone
        del nodes[k]
        scores[k] = float(_widths(totals[:, :k], sizes[:k], labels).mean())
    return max(sorted(scores.items()), key=lambda item: _merit(*item))


def best_partition(correlation: Floats, kernel: Kernel, seed: int) -> Integers:
    """The labels with the best silhouette, of from 2 to d - 1 groups of d >= 3 variables."""
    d, cut = len(correlation), best_cut(correlation)[0]
    numbers = {*range(2, _ALWAYS_TRIED + 1), cut - 1, cut, cut + 1} & {*range(2, d)}
    found = partitions(correlation, numbers, kernel, seed)
    return found[max(found, key=lambda k: _merit(k, silhouette(found[k], correlation)))]


def overlaps(labels: Integers, others: Integers) -> Floats:
    """For each group, its largest Jaccard index with a group of the other labelling."""
    both = np.zeros((labels.max() + 1, others.max() + 1))
    np.add.at(both, (labels, others), 1)
    either = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
    return (both / np.maximum(either, 1)).max(axis=1)
