"""How far apart a measure's atoms are, as a dissimilarity sees them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from math import exp, log
from typing import Any, NamedTuple, TypeAlias

from .._dissimilarities import Dissimilarity, get_dissimilarity
from .._dissimilarities.base import as_quantity, checked_bound
from .._fitting.result import FitResult
from .._model.factors import FactorModel
from .._model.measure import SpectralMeasure
from .._support import arrays
from .._support.checks import Floats
from .._support.quantity import Quantity, combined_kind

Measure: TypeAlias = SpectralMeasure | FactorModel | FitResult
Choice: TypeAlias = str | Dissimilarity | None


class Setting(NamedTuple):
    """A measure, with its atoms on a dissimilarity's sphere."""

    D: Dissimilarity
    atoms: Floats
    weights: Floats

    @property
    def k(self) -> int:
        return len(self.atoms)

    @property
    def p_min(self) -> float:
        return float(self.weights.min())

    def r_A(self) -> Quantity:
        return as_quantity(self.D.r_A(self.atoms))

    def epsilon0(self) -> Quantity:
        radius = self.r_A()
        if radius <= 0:
            return radius
        r_A_dual = functools.cache(functools.partial(self.D.r_A_dual, self.atoms))
        kind = as_quantity(r_A_dual(float(radius))).kind
        value = root(lambda e: log((e + r_A_dual(e)) / radius), radius, kind)
        # The root falls as r_A† rises, so a bound on one bounds the other from the other side.
        opposite = {"upper bound": "lower bound", "lower bound": "upper bound"}.get(kind, kind)
        return Quantity(value, combined_kind(radius.kind, opposite))


def setting(measure: Measure, dissimilarity: Choice) -> Setting:
    if isinstance(measure, FitResult):
        measure = measure.measure
    elif isinstance(measure, FactorModel):
        measure = measure.spectral_measure()
    elif not isinstance(measure, SpectralMeasure):
        raise ValueError(
            "measure must be a SpectralMeasure(atoms, weights), a factor model or a fit; "
            f"got {type(measure).__name__}"
        )
    D = get_dissimilarity(measure._dissimilarity if dissimilarity is None else dissimilarity)
    return Setting(D, arrays.project(measure.atoms, D.sphere_norm), measure.weights)


def root(rising: Callable[[float], float], high: float, kind: str = "exact") -> float:
    """Where a rising function crosses zero in (0, high], to full relative precision.

    The search is over the logarithm, as these roots can be tiny. One below 1e-300 gives 0.
    """
    from scipy.optimize import brentq

    @functools.cache  # a plugin's value costs a search
    def on_log_scale(x: float) -> float:
        return rising(high * exp(x))

    floor, low, top = log(1e-300 / high), 0.0, 0.0
    if on_log_scale(top) <= 0:
        return high
    while on_log_scale(low) >= 0:
        if low <= floor:
            return 0.0
        low, top = max(3 * low - 4, floor), low
    tolerance = 1e-4 if kind == "estimate" else 1e-15
    return high * exp(brentq(on_log_scale, low, top, xtol=tolerance, maxiter=500))


def _pair(D: Dissimilarity, u: Any, v: Any) -> tuple[Floats, Floats]:
    left = arrays.on_sphere(arrays.real_array(u, "u")[None], "u, as a row,", D.sphere_norm)
    right = arrays.real_array(v, "v")[None]
    return left, arrays.on_sphere(right, "v, as a row,", D.sphere_norm, left.shape[1])


def dual(u: Any, v: Any, *, dissimilarity: str | Dissimilarity = "pc") -> Quantity:
    """Return D†(u, v), for two angles of shape (d,): the supremum of ``|D(w, u) - D(w, v)|``.

    It is exact for the built-ins. For a plugin it is an estimate, from below.

    Parameters
    ----------
    u, v : array of shape (d,)
        Two angles on the dissimilarity's unit sphere.
    dissimilarity : str or Dissimilarity
        A name from `~tailclust.list_dissimilarities`, or an instance.

    Returns
    -------
    Quantity
        Between 0 and 1.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 2.2.

    Examples
    --------
    >>> import tailclust as tc
    >>> value = tc.theory.dual([1, 0], [0.6, 0.8])
    >>> print(f"{value:.4g}", value.kind)
    0.8 exact
    """
    D = get_dissimilarity(dissimilarity)
    (a,), (b,) = _pair(D, u, v)
    return as_quantity(D.dual(a, b))


def dual_bound(u: Any, v: Any, *, dissimilarity: str | Dissimilarity = "pc") -> Quantity:
    """Return the dissimilarity's own upper bound on D†(u, v), for two angles of shape (d,).

    Parameters
    ----------
    u, v : array of shape (d,)
        Two angles on the dissimilarity's unit sphere.
    dissimilarity : str or Dissimilarity
        A name from `~tailclust.list_dissimilarities`, or an instance.

    Returns
    -------
    Quantity
        An upper bound, of at most 1.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 2.2.

    Examples
    --------
    >>> import tailclust as tc
    >>> value = tc.theory.dual_bound([1, 0], [0.6, 0.8], dissimilarity="cosine")
    >>> print(f"{value:.4g}", value.kind)
    0.8944 upper bound
    """
    D = get_dissimilarity(dissimilarity)
    return Quantity(checked_bound(D, *_pair(D, u, v))[0, 0], "upper bound")


def r_A(measure: Measure, *, dissimilarity: Choice = None) -> Quantity:
    """Return r_A, the largest radius at which the D-balls about the atoms are disjoint.

    It is 1 for one atom, and 0 if two coincide. For a plugin it is an estimate, from above.

    Parameters
    ----------
    measure : SpectralMeasure, FactorModel or FitResult
        The k atoms and their weights, of which p_min is the smallest.
    dissimilarity : str or Dissimilarity, optional
        By default the fit's own, for a fit or its ``measure``, and otherwise "pc".

    Returns
    -------
    Quantity
        Exact for the built-ins, and an estimate for a plugin.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, Corollary 1.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.r_A(H)
    >>> print(f"{value:.4g}", value.kind)
    0.2 exact
    """
    return setting(measure, dissimilarity).r_A()


def r_A_dual(measure: Measure, s: float, *, dissimilarity: Choice = None) -> Quantity:
    """Return a bound on r_A†(s), the largest D† from an atom to an angle within D < s of it.

    The bound is ``sqrt(2 * s)`` for cosine and ``sqrt(s)`` for pc, cut at 1. For a plugin it
    is a numerical estimate of the bound that its ``dual_bound`` implies.

    Parameters
    ----------
    measure : SpectralMeasure, FactorModel or FitResult
        The k atoms and their weights, of which p_min is the smallest.
    s : float
        The radius, in D, of the ball about each atom.
    dissimilarity : str or Dissimilarity, optional
        By default the fit's own, for a fit or its ``measure``, and otherwise "pc".

    Returns
    -------
    Quantity
        An upper bound for the built-ins, and an estimate for a plugin.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 3.2.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.r_A_dual(H, 0.04)
    >>> print(f"{value:.4g}", value.kind)
    0.2 upper bound
    """
    D, atoms, _ = setting(measure, dissimilarity)
    return as_quantity(D.r_A_dual(atoms, s))


def epsilon0(measure: Measure, *, dissimilarity: Choice = None) -> Quantity:
    """Return ε0, the largest ε with ``ε + r_A†(ε) < r_A``: a lower bound, as r_A† is an upper.

    Parameters
    ----------
    measure : SpectralMeasure, FactorModel or FitResult
        The k atoms and their weights, of which p_min is the smallest.
    dissimilarity : str or Dissimilarity, optional
        By default the fit's own, for a fit or its ``measure``, and otherwise "pc".

    Returns
    -------
    Quantity
        A lower bound for the built-ins, and an estimate for a plugin.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 4.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.epsilon0(H)
    >>> print(f"{value:.4g}", value.kind)
    0.02918 lower bound
    """
    return setting(measure, dissimilarity).epsilon0()
