"""The paper's two dissimilarities, with their closed forms."""

from __future__ import annotations

import abc
import math
from typing import Any

import numpy as np

from .._core import builtin
from .._core.kernel import Kernel
from .._core.silhouette import separation
from .._support import arrays
from .._support.checks import Floats
from .._support.quantity import Quantity
from .._support.threads import Pool
from .base import Dissimilarity


class _Builtin(Dissimilarity):
    """The kernel and the closed forms hold for one formula on one sphere.

    A subclass or an instance that changes `pairwise`, `kernel` or `sphere_norm` is another
    dissimilarity, and is treated as any plugin is.
    """

    _capsule: object
    _bound_scale: float  # D† is at most the root of D times this

    def pairwise(self, u: Any, v: Any) -> Floats:
        u = self._directions(u, "u")
        return _evaluator(self._capsule).evaluate(u, self._directions(v, "v", u))

    def dual_bound(self, u: Any, v: Any) -> Floats:
        values = _Builtin.pairwise(self, u, v)
        return np.sqrt(self._bound_scale * values) if self._same_formula() else np.ones_like(values)

    def kernel(self) -> object | None:
        return self._capsule if self._same_pairwise() and self.sphere_norm == 2 else None

    def _same_pairwise(self) -> bool:
        return getattr(self.pairwise, "__func__", None) is _Builtin.pairwise

    def _same_formula(self) -> bool:
        return self._same_pairwise() and self.kernel() in (None, self._capsule)

    def _has_closed_forms(self) -> bool:
        return self.sphere_norm == 2 and self._same_formula()

    def _directions(self, values: Any, name: str, like: Floats | None = None) -> Floats:
        """Rows on the 2-norm sphere. On a subclass's other sphere, only their directions count."""
        if self.sphere_norm != 2:
            rows = arrays.non_negative(np.atleast_2d(arrays.real_array(values, name)), name, 2)
            values = arrays.project(rows, 2) if rows.any(axis=1).all() else rows
        return Cosine()._rows(values, name, like)

    def _dual(self, u: Floats, v: Floats) -> tuple[Floats, str]:
        if not self._has_closed_forms():
            return super()._dual(u, v)
        return self._exact_dual(u, v), "exact"

    def _r_A(self, atoms: Floats) -> Quantity:
        if not self._has_closed_forms():
            return super()._r_A(atoms)
        # sin²(θ / 2) for the least angle θ between two atoms, without cancellation.
        sine_squared = separation(_evaluator(builtin.COSINE), atoms) / 2
        return Quantity(self._from_sine_squared(sine_squared), "exact")

    def _r_A_dual(self, atoms: Floats, s: float) -> Quantity:
        if not self._has_closed_forms():
            return super()._r_A_dual(atoms, s)
        return Quantity(min(math.sqrt(self._bound_scale * s), 1.0), "upper bound")

    @abc.abstractmethod
    def _exact_dual(self, u: Floats, v: Floats) -> Floats: ...

    @abc.abstractmethod
    def _from_sine_squared(self, sine_squared: float) -> float:
        """D across an angle, given its sine squared."""


class Cosine(_Builtin):
    """D = 1 - u·v, which gives spherical k-means."""

    name = "cosine"
    _capsule = builtin.COSINE
    _bound_scale = 2.0

    def _exact_dual(self, u: Floats, v: Floats) -> Floats:
        def rise(step: Floats) -> Floats:
            return np.linalg.norm(np.maximum(step, 0), axis=1)

        return np.array([np.maximum(rise(a - v), rise(v - a)) for a in u])

    def _from_sine_squared(self, sine_squared: float) -> float:
        return sine_squared / (1 + math.sqrt(1 - sine_squared))


class PrincipalComponent(_Builtin):
    """D = 1 - (u·v)², which gives k-principal-component clustering."""

    name = "pc"
    _capsule = builtin.PC
    _bound_scale = 1.0

    def _exact_dual(self, u: Floats, v: Floats) -> Floats:
        return np.array([[max(_pc_lead(a, b), _pc_lead(b, a)) for b in v] for a in u])

    def _from_sine_squared(self, sine_squared: float) -> float:
        return sine_squared


def _evaluator(capsule: object) -> Kernel:
    """A built-in kernel on its own sphere, whatever a subclass has changed."""
    return Kernel(Cosine(), Pool(), capsule)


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
