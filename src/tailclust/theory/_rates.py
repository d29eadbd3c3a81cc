"""The range of t that is sure to work, and how fast errors become rare."""

from __future__ import annotations

import math

from .._dissimilarities.base import as_quantity, penalty_limit
from .._order.silhouette import check_t
from .._support import checks
from .._support.quantity import Quantity
from ._geometry import Choice, Measure, Setting, root, setting


def t0(measure: Measure, *, dissimilarity: Choice = None) -> Quantity:
    """Return t0 = log(1 - r_A p_min) / log(r_A k p_min).

    Any t in (0, t0) selects the true order in the limit. The range is sufficient, not necessary:
    much larger t often do better. It is infinite for one atom, and 0 if two coincide.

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
    Deng, Tang and Bai (2024), arXiv:2406.14535, Theorem 1.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.t0(H)
    >>> print(f"{value:.4g}", value.kind)
    0.02918 exact
    """
    D, atoms, weights = setting(measure, dissimilarity)
    return as_quantity(D.t0(atoms, weights))


def _within_theorem(s: Setting, t: float) -> tuple[float, Quantity]:
    t, radius = check_t(t), s.r_A()
    if radius <= 0:
        raise ValueError("two atoms coincide, so t0 = 0 and no t is covered; merge those atoms")
    limit = penalty_limit(radius, s.k, s.p_min)
    if not 0 < t < limit:
        raise ValueError(f"t must lie in (0, t0) = (0, {limit:.6g}) for the theorem; got {t!r}")
    return t, radius


def _power_less_one(base: float, t: float) -> float:
    return math.expm1(t * math.log(base)) if base > 0 else -1.0


def _rate(deviation: Quantity) -> Quantity:
    kind = "upper bound" if deviation.kind in ("exact", "lower bound") else "estimate"
    return Quantity(math.expm1(-2 * deviation**2), kind)


def gap(measure: Measure, t: float, *, dissimilarity: Choice = None) -> Quantity:
    """Return Δ_t = (r_A k p_min)^t - 1 + r_A p_min, for t in (0, t0).

    In the limit, the true order's score leads every other's by at least this.

    Parameters
    ----------
    measure : SpectralMeasure, FactorModel or FitResult
        The k atoms and their weights, of which p_min is the smallest.
    t : float
        The silhouette's penalty, in (0, t0).
    dissimilarity : str or Dissimilarity, optional
        By default the fit's own, for a fit or its ``measure``, and otherwise "pc".

    Returns
    -------
    Quantity
        Exact for the built-ins, and an estimate for a plugin.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, Theorem 1.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.gap(H, 0.01)
    >>> print(f"{value:.4g}", value.kind)
    0.03902 exact
    """
    s = setting(measure, dissimilarity)
    t, radius = _within_theorem(s, t)
    return Quantity(_power_less_one(radius * s.k * s.p_min, t) + radius * s.p_min, radius.kind)


def delta_t(measure: Measure, t: float, *, dissimilarity: Choice = None) -> Quantity:
    """Return δ_t, for t in (0, t0): how far the clusters' shares may stray without harm.

    It solves ``(k (p_min - δ) r_A)^t - k δ = max((k² δ)^t, 1 - (p_min - δ) r_A)``, where the
    last term is left out for one atom.

    Parameters
    ----------
    measure : SpectralMeasure, FactorModel or FitResult
        The k atoms and their weights, of which p_min is the smallest.
    t : float
        The silhouette's penalty, in (0, t0).
    dissimilarity : str or Dissimilarity, optional
        By default the fit's own, for a fit or its ``measure``, and otherwise "pc".

    Returns
    -------
    Quantity
        Exact for the built-ins, and an estimate for a plugin.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 4.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.delta_t(H, 0.02)
    >>> print(f"{value:.2g}", value.kind)
    0.0082 exact
    """
    s = setting(measure, dissimilarity)
    t, radius = _within_theorem(s, t)
    k, p = s.k, s.p_min

    def excess(delta: float) -> float:  # both sides less 1, which keeps their digits
        rival = max(_power_less_one(k * k * delta, t), -(p - delta) * radius if k > 1 else -1)
        return rival - _power_less_one(k * (p - delta) * radius, t) + k * delta

    return Quantity(root(excess, min(p, 1 / k**2)), radius.kind)


def selection_rate(measure: Measure, t: float, *, dissimilarity: Choice = None) -> Quantity:
    """Return exp(-2 δ_t²) - 1, which bounds the limiting rate of false order selection.

    Parameters
    ----------
    measure : SpectralMeasure, FactorModel or FitResult
        The k atoms and their weights, of which p_min is the smallest.
    t : float
        The silhouette's penalty, in (0, t0).
    dissimilarity : str or Dissimilarity, optional
        By default the fit's own, for a fit or its ``measure``, and otherwise "pc".

    Returns
    -------
    Quantity
        An upper bound for the built-ins, and an estimate for a plugin.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 4.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.selection_rate(H, 0.02)
    >>> print(f"{value:.2g}", value.kind)
    -0.00013 upper bound
    """
    return _rate(delta_t(measure, t, dissimilarity=dissimilarity))


def estimation_gap(
    measure: Measure, x: float, y: float, *, dissimilarity: Choice = None
) -> Quantity:
    """Return Δ(x, y), for an error above x > 0 in an atom, by D, or above y > 0 in a weight.

    It is the smallest of ``y / c_k``, ``p_min x / (k + x)`` and ``p_min ε0 / (k + ε0)``, where
    ``c_k = max(k - 1, 1)``. The paper takes the larger of the first two, which gives no bound:
    either error alone is an error, so both must be ruled out.

    Parameters
    ----------
    measure : SpectralMeasure, FactorModel or FitResult
        The k atoms and their weights, of which p_min is the smallest.
    x, y : float
        The errors to rule out: in an atom, measured by D, and in a weight. Both are above 0.
    dissimilarity : str or Dissimilarity, optional
        By default the fit's own, for a fit or its ``measure``, and otherwise "pc".

    Returns
    -------
    Quantity
        For the built-ins, exact if x or y is small, and otherwise a lower bound.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 4.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.estimation_gap(H, 0.1, 0.001)
    >>> print(f"{value:.4g}", value.kind)
    0.001 exact
    """
    x, y = checks.real(x, "x", 0), checks.real(y, "y", 0)
    s = setting(measure, dissimilarity)
    epsilon = s.epsilon0()
    asked = min(y / max(s.k - 1, 1), s.p_min * x / (s.k + x))
    cap = s.p_min * epsilon / (s.k + epsilon)
    if asked <= cap and epsilon.kind == "lower bound":  # a larger ε0 would change nothing
        return Quantity(asked, "exact")
    return Quantity(min(asked, cap), epsilon.kind)


def estimation_rate(
    measure: Measure, x: float, y: float, *, dissimilarity: Choice = None
) -> Quantity:
    """Return exp(-2 Δ(x, y)²) - 1, which bounds the limiting rate of either error.

    Parameters
    ----------
    measure : SpectralMeasure, FactorModel or FitResult
        The k atoms and their weights, of which p_min is the smallest.
    x, y : float
        The errors to rule out: in an atom, measured by D, and in a weight. Both are above 0.
    dissimilarity : str or Dissimilarity, optional
        By default the fit's own, for a fit or its ``measure``, and otherwise "pc".

    Returns
    -------
    Quantity
        An upper bound for the built-ins, and an estimate for a plugin.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 4.

    Examples
    --------
    >>> import tailclust as tc
    >>> H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])
    >>> value = tc.theory.estimation_rate(H, 0.1, 0.001)
    >>> print(f"{value:.4g}", value.kind)
    -2e-06 upper bound
    """
    return _rate(estimation_gap(measure, x, y, dissimilarity=dissimilarity))
