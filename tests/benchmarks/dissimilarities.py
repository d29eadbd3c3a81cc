"""Plugins as users write them: smooth, kinked, and on the simplex."""

import numpy as np
from scipy.spatial.distance import cdist

import tailclust as tc


class Cubic(tc.Dissimilarity):
    name = "cubic"

    def pairwise(self, u, v):
        return 1 - (u @ v.T) ** 3

    def dual_bound(self, u, v):
        return 3 * cdist(u, v)


class Metric(tc.Dissimilarity):
    def dual_bound(self, u, v):
        return self.pairwise(u, v)


class Hellinger(Metric):
    name, sphere_norm = "Hellinger", 1

    def pairwise(self, u, v):
        return cdist(np.sqrt(u), np.sqrt(v)) / np.sqrt(2)


class TotalVariation(Metric):
    name, sphere_norm = "total variation", 1

    def pairwise(self, u, v):
        return cdist(u, v, "cityblock") / 2


class Chebyshev(Metric):
    name = "Chebyshev"

    def pairwise(self, u, v):
        return cdist(u, v, "chebyshev")


def _negentropy(shares):
    return np.einsum("...j,...j->...", shares, np.log(shares + 1e-300))


class JensenShannon(tc.Dissimilarity):
    """A costly D: each value takes a logarithm for each variable."""

    name, sphere_norm = "Jensen-Shannon", 1

    def pairwise(self, u, v):
        nats = (_negentropy(u)[:, None] + _negentropy(v)) / 2 - _negentropy((u[:, None] + v) / 2)
        return np.maximum(nats / np.log(2), 0)

    def dual_bound(self, u, v):
        return 1


class Weighted(tc.Dissimilarity):
    """Cosine, with the last variable weighted three times as much as the first."""

    name = "weighted cosine"

    def pairwise(self, u, v):
        u, v = (rows * np.linspace(1, 3, rows.shape[1]) for rows in (u, v))
        return 1 - (u @ v.T) / np.outer(np.linalg.norm(u, axis=1), np.linalg.norm(v, axis=1))

    def dual_bound(self, u, v):
        return np.sqrt(2 * np.maximum(self.pairwise(u, v), 0))


class CubicWithCenter(Cubic):
    name = "cubic with center"

    def center(self, points, weights, start):
        return (weights * (points @ start) ** 2) @ points


class HellingerWithCenter(Hellinger):
    name = "Hellinger with center"

    def center(self, points, weights, start):
        """One step of Weiszfeld's iteration."""
        distances = self.pairwise(points, start[None])[:, 0]
        return ((weights / np.maximum(distances, 1e-9)) @ np.sqrt(points)) ** 2


PAIRWISE_ALONE = [Cubic(), Weighted(), Hellinger(), TotalVariation(), Chebyshev(), JensenShannon()]
WITH_CENTER = [CubicWithCenter(), HellingerWithCenter()]
