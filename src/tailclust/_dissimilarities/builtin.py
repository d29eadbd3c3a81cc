"""The paper's two dissimilarities, with their closed forms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._core import builtin
from .._core.kernel import Kernel
from .._core.silhouette import separation
from .._support.checks import Floats
from .._support.quantity import Quantity
from .._support.threads import Pool
from .base import Dissimilarity


class _Builtin(Dissimilarity):
    _capsule: object

    def pairwise(self, u: Any, v: Any) -> Floats:
        u = self._rows(u, "u")
        return Kernel(self, Pool(), self._capsule).evaluate(u, self._rows(v, "v", u))

    def kernel(self) -> object | None:
        # A subclass with another pairwise is another dissimilarity.
        return self._capsule if type(self).pairwise is _Builtin.pairwise else None

    def _half_angle_sine_squared(self, atoms: Floats) -> float:
        """sin²(θ / 2) for the least angle θ between two atoms, without cancellation."""
        return separation(Kernel(self, Pool(), builtin.COSINE), atoms) / 2


class Cosine(_Builtin):
    """D = 1 - u·v, which gives spherical k-means."""

    name = "cosine"
    _capsule = builtin.COSINE

    def dual_bound(self, u: Any, v: Any) -> Floats:
        return np.sqrt(2 * _Builtin.pairwise(self, u, v))

    def _dual(self, u: Floats, v: Floats) -> tuple[Floats, str]:
        def rise(step: Floats) -> Floats:
            return np.linalg.norm(np.maximum(step, 0), axis=1)

        return np.array([np.maximum(rise(a - v), rise(v - a)) for a in u]), "exact"

    def _r_A(self, atoms: Floats) -> Quantity:
        sine_squared = self._half_angle_sine_squared(atoms)
        return Quantity(sine_squared / (1 + math.sqrt(1 - sine_squared)), "exact")

    def _r_A_dual(self, atoms: Floats, s: float) -> Quantity:
        return Quantity(min(math.sqrt(2 * s), 1.0), "upper bound")


class PrincipalComponent(_Builtin):
    """D = 1 - (u·v)², which gives k-principal-component clustering."""

    name = "pc"
    _capsule = builtin.PC

    def dual_bound(self, u: Any, v: Any) -> Floats:
        return np.sqrt(_Builtin.pairwise(self, u, v))

    def _dual(self, u: Floats, v: Floats) -> tuple[Floats, str]:
        values = [[max(_pc_lead(a, b), _pc_lead(b, a)) for b in v] for a in u]
        return np.array(values), "exact"

    def _r_A(self, atoms: Floats) -> Quantity:
        return Quantity(self._half_angle_sine_squared(atoms), "exact")

    def _r_A_dual(self, atoms: Floats, s: float) -> Quantity:
        return Quantity(min(math.sqrt(s), 1.0), "upper bound")


def _pc_lead(u: Floats, v: Floats) -> float:
    """The maximum of (w·u)² - (w·v)² over non-negative unit vectors w.

    The maximiser is proportional to the positive part of u - s v for some s. Its support is
    therefore the coordinates with the largest u / v, and on that support it is the leading
    eigenvector of u uᵀ - v vᵀ. So take that vector for each such support, clip it, and keep
    the best.
    """
    by_ratio = np.argsort(np.arctan2(v, u), kind="stable")
    u, v = u[by_ratio], v[by_ratio]
    # With p = u + v and q = u - v, the form is (w·p)(w·q) and its eigenvector p/|p| + q/|q|.
    p, q = u + v, u - v
    best = 0.0
    for ratio in np.sqrt(np.cumsum(q**2) / np.maximum(np.cumsum(p**2), 1e-300)):
        w = np.maximum(q + ratio * p, 0)
        if (length := w @ w) > 0:
            best = max(best, (w @ p) * (w @ q) / length)
    return min(float(best), 1.0)
