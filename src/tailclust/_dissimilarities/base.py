"""The class that every dissimilarity extends."""

from __future__ import annotations

import abc
import math
from typing import Any

import numpy as np

from .._core.kernel import Kernel
from .._support import arrays, checks
from .._support.checks import Floats
from .._support.errors import DissimilarityError
from .._support.public import public
from .._support.quantity import Quantity
from .._support.threads import Pool
from .functions import read_kernel


@public
class Dissimilarity(abc.ABC):
    """A continuous, symmetric D from pairs of angles to [0, 1] that is 0 only for equal angles.

    A subclass sets `name` and writes `pairwise` and `dual_bound`. It may add `center` or
    `kernel` for speed, and replace `dual`, `r_A` and `r_A_dual` with closed forms. With
    ``n_jobs`` above 1, its methods are called from several threads at once.

    Attributes
    ----------
    name : str
        The name in the registry, in messages and in saved fits.
    sphere_norm : float
        The p of the unit sphere that D is defined on. The default is 2.

    See Also
    --------
    register_dissimilarity, tailclust.testing.check_dissimilarity

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, Definition 1.

    Examples
    --------
    Half the Manhattan distance, on the simplex. A metric is its own bound on D†.

    >>> import numpy as np
    >>> import tailclust as tc
    >>> class Manhattan(tc.Dissimilarity):
    ...     name, sphere_norm = "manhattan", 1
    ...
    ...     def pairwise(self, u, v):
    ...         return np.abs(u[:, None] - v).sum(axis=2) / 2
    ...
    ...     def dual_bound(self, u, v):
    ...         return self.pairwise(u, v)
    >>> angles = [[1, 0], [0.9, 0.1], [0.8, 0.2], [0, 1]]
    >>> tc.cluster(angles, 2, dissimilarity=Manhattan(), random_state=0).labels.tolist()
    [0, 0, 0, 1]
    """

    name: str
    sphere_norm: float = 2.0

    @abc.abstractmethod
    def pairwise(self, u: Floats, v: Floats) -> Floats:
        """Return D between each row of u and each row of v.

        Parameters
        ----------
        u, v : ndarray of shapes (n, d) and (k, d)
            Angles on the sphere.

        Returns
        -------
        ndarray of shape (n, k)

        Examples
        --------
        >>> import numpy as np
        >>> import tailclust as tc
        >>> pc = tc.get_dissimilarity("pc")
        >>> pc.pairwise(np.array([[0.6, 0.8]]), np.eye(2)).round(2).tolist()
        [[0.64, 0.36]]
        """

    @abc.abstractmethod
    def dual_bound(self, u: Floats, v: Floats) -> Floats | float:
        """Return an upper bound on `dual`.

        Parameters
        ----------
        u, v : ndarray of shapes (n, d) and (k, d)
            Angles on the sphere.

        Returns
        -------
        ndarray of shape (n, k), or float
            A bound for each pair, or one for all. 1 is always a bound.

        Examples
        --------
        >>> import numpy as np
        >>> import tailclust as tc
        >>> pc = tc.get_dissimilarity("pc")
        >>> pc.dual_bound(np.array([[0.6, 0.8]]), np.eye(2)).round(2).tolist()
        [[0.8, 0.6]]
        """

    def center(self, points: Floats, weights: Floats, start: Floats) -> Floats:
        """Return a centre for `points` whose cost is no more than that of `start`.

        The cost is the sum of D times `weights`. An override may take just one step, since it is
        called until it converges, and its result is scaled to the sphere for it. Without an
        override, a direct search on the values of `pairwise` is used. Either gives the final
        centres, unless the search's own guesses have proved as good on a sample.

        Parameters
        ----------
        points : ndarray of shape (n, d)
            The angles of one cluster.
        weights : ndarray of shape (n,)
            Non-negative, and not all zero.
        start : ndarray of shape (d,)
            The present centre.

        Returns
        -------
        ndarray of shape (d,)

        Examples
        --------
        >>> import numpy as np
        >>> import tailclust as tc
        >>> cosine = tc.get_dissimilarity("cosine")
        >>> cosine.center(np.eye(2), np.array([3.0, 4.0]), np.array([1.0, 0.0])).round(2).tolist()
        [0.6, 0.8]
        """
        from .._core.direct import best_center

        points = arrays.on_sphere(points, "points", self.sphere_norm)
        weights = arrays.row_weights(weights, "weights", len(points))
        if not weights.any():
            raise ValueError("weights must hold one weight for each point, not all zero")
        return best_center(bind(self), points, weights, self._rows(start, "start", points)[0])

    def kernel(self) -> object | None:
        """Return the compiled form of `pairwise`, or None if there is none.

        That is a C function of the type ``tailclust_pairwise_fn``: a Numba ``cfunc``, a ctypes
        function, or ``ctypes.c_void_p(address)``. A tuple of two adds a ``tailclust_center_fn``.
        To set flags or a context, return a capsule that holds a ``tailclust_kernel`` instead.
        """
        return None

    def dual(self, u: Any, v: Any) -> Any:
        """Return D†(u, v), the supremum over angles w of ``|D(w, u) - D(w, v)|``.

        This default is a numerical search, and so an estimate from below.

        Parameters
        ----------
        u, v : array
            Two angles of shape (d,), or rows of them, of shapes (n, d) and (k, d).

        Returns
        -------
        Quantity or ndarray of shape (n, k)

        Examples
        --------
        >>> import tailclust as tc
        >>> round(tc.get_dissimilarity("pc").dual([1, 0], [0.6, 0.8]), 2)
        0.8
        """
        left = self._rows(u, "u")
        right = self._rows(v, "v", left)
        values, kind = self._dual(left, right)
        return Quantity(values[0, 0], kind) if np.ndim(u) == np.ndim(v) == 1 else values

    def r_A(self, atoms: Any) -> float:
        """Return the largest radius at which the D-balls about `atoms` are disjoint.

        This default is a numerical search, and so an estimate from above.

        Parameters
        ----------
        atoms : array of shape (k, d)
            Angles on the sphere.

        Returns
        -------
        float
            1 for one atom, and 0 if two coincide.

        Examples
        --------
        >>> import tailclust as tc
        >>> round(tc.get_dissimilarity("pc").r_A([[1, 0], [0.6, 0.8]]), 2)
        0.2
        """
        atoms = self._rows(getattr(atoms, "atoms", atoms), "atoms")
        if len(atoms) == 1:
            return Quantity(1.0, "exact")
        if any(
            (np.abs(atoms[:i] - atoms[i]).max(axis=1) <= 1e-12).any() for i in range(len(atoms))
        ):
            return Quantity(0.0, "exact")
        return self._r_A(atoms)

    def r_A_dual(self, atoms: Any, s: float) -> float:
        """Return r_A†(s), or a bound on it: the largest D† from an atom to an angle within D < s.

        This default maximises `dual_bound` numerically, and so estimates an upper bound.

        Parameters
        ----------
        atoms : array of shape (k, d)
            Angles on the sphere.
        s : float
            The radius, in D, of the ball about each atom.

        Returns
        -------
        float

        Examples
        --------
        >>> import tailclust as tc
        >>> round(tc.get_dissimilarity("pc").r_A_dual([[1, 0], [0.6, 0.8]], 0.04), 2)
        0.2
        """
        atoms = self._rows(getattr(atoms, "atoms", atoms), "atoms")
        s = checks.real(s, "s", 0, ends="[)")
        return self._r_A_dual(atoms, s) if s > 0 else Quantity(0.0, "exact")

    def t0(self, atoms: Any, weights: Any) -> float:
        """Return t0. Any penalty t in (0, t0) selects the true order in the limit.

        That range is sufficient, not necessary: far larger t often work.

        Parameters
        ----------
        atoms : array of shape (k, d)
            Angles on the sphere.
        weights : array of shape (k,)
            Positive, and summing to 1.

        Returns
        -------
        float
            Infinite for one atom, and 0 if two coincide.

        Examples
        --------
        >>> import tailclust as tc
        >>> round(tc.get_dissimilarity("pc").t0([[1, 0], [0.6, 0.8]], [0.3, 0.7]), 4)
        0.0292
        """
        atoms = self._rows(atoms, "atoms")
        least = arrays.shares(weights, len(atoms)).min()
        if len(atoms) == 1:
            return Quantity(math.inf, "exact")
        r_A = as_quantity(self.r_A(atoms))
        return Quantity(penalty_limit(r_A, len(atoms), least), r_A.kind)

    def __repr__(self) -> str:
        return f"<dissimilarity {getattr(self, 'name', type(self).__name__)!r}>"

    def _rows(self, values: Any, name: str, like: Floats | None = None) -> Floats:
        rows = np.atleast_2d(arrays.real_array(values, name))
        return arrays.on_sphere(
            rows, name, self.sphere_norm, None if like is None else like.shape[1]
        )

    def _dual(self, u: Floats, v: Floats) -> tuple[Floats, str]:
        from . import numerical

        kernel = bind(self)
        return np.array([[numerical.dual(kernel, a, b)[0] for b in v] for a in u]), "estimate"

    def _r_A(self, atoms: Floats) -> Quantity:
        from . import numerical

        return Quantity(numerical.r_A(bind(self), atoms), "estimate")

    def _r_A_dual(self, atoms: Floats, s: float) -> Quantity:
        from . import numerical

        value = numerical.r_A_dual(bind(self), lambda u, v: checked_bound(self, u, v), atoms, s)
        return Quantity(value, "estimate")


def penalty_limit(r_A: float, k: int, least_weight: float) -> float:
    """The t0 of the paper's Theorem 1."""
    base = r_A * k * least_weight
    if base >= 1:
        return math.inf
    return math.log1p(-r_A * least_weight) / math.log(base) if base > 0 else 0.0


def as_quantity(value: float) -> Quantity:
    """A plain float from a plugin's override is its closed form."""
    return value if isinstance(value, Quantity) else Quantity(value, "exact")


def checked_bound(dissimilarity: Dissimilarity, u: Floats, v: Floats) -> Floats:
    """Call `dual_bound`, and check what comes back. D† is at most 1, so the bound is cut there."""
    bound = np.asarray(dissimilarity.dual_bound(u.copy(), v.copy()))
    shape = (len(u), len(v))
    if bound.ndim == 0:
        bound = np.broadcast_to(bound, shape)
    if bound.shape != shape or bound.dtype.kind not in "biuf" or not (bound >= -1e-6).all():
        raise DissimilarityError(
            f"dissimilarity {dissimilarity.name!r}: dual_bound must return non-negative numbers "
            f"of shape {shape}, or one for all, without NaN; "
            f"got {np.array2string(bound, threshold=6)} of shape {bound.shape}"
        )
    return np.clip(bound, 0.0, 1.0, dtype=np.float64)


def has_own_center(dissimilarity: Dissimilarity) -> bool:
    return getattr(dissimilarity.center, "__func__", None) is not Dissimilarity.center


def bind(dissimilarity: Dissimilarity, pool: Pool | None = None) -> Kernel:
    """Return the dissimilarity as the compiled code sees it, for the length of one call."""
    compiled = read_kernel(dissimilarity.kernel(), getattr(dissimilarity, "name", ""))
    return Kernel(dissimilarity, pool or Pool(), compiled, has_own_center(dissimilarity))
