"""The paper's Chernoff bound for the mean of a binomial number of Bernoulli draws."""

from __future__ import annotations

import math
from typing import Literal

from .._support import checks
from .._support.checks import Count
from .._support.quantity import Quantity


def tail_bound(
    n: Count,
    q1: float,
    q2: float,
    r: float,
    *,
    side: Literal["upper", "lower"] = "upper",
    form: Literal["kl", "simple"] = "kl",
) -> Quantity:
    """Bound the chance that the mean of N Bernoulli(q1) draws strays from q1 by more than r.

    N is Binomial(n, q2), and the mean of no draws is 0. Unlike the rates, this holds for every n.

    Parameters
    ----------
    n : int
        The number of trials that N counts the successes of.
    q1, q2 : float
        Probabilities: q1 in (0, 1) and q2 in (0, 1].
    r : float
        In (0, 1 - q1) for the upper side, and in (0, q1) for the lower.
    side : "upper" or "lower"
        Whether the mean lies above q1 + r, or below q1 - r.
    form : "kl" or "simple"
        The bound is ``exp(n * q2 * (exp(-K) - 1))``. K is the Kullback-Leibler divergence from
        Bernoulli(q1) to Bernoulli(q1 ± r), or in the simple, looser form ``2 * r**2``.

    Returns
    -------
    Quantity
        An upper bound.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 4.

    Examples
    --------
    >>> import tailclust as tc
    >>> print(f"{tc.theory.tail_bound(1000, 0.5, 0.1, 0.1):.3f}")
    0.136
    """
    n = checks.integer(n, "n")
    q1, q2 = checks.real(q1, "q1", 0, 1), checks.share(q2, "q2")
    upper = checks.choice(side, "side", ("upper", "lower")) == "upper"
    gaining, losing = (q1, 1 - q1) if upper else (1 - q1, q1)
    r = checks.real(r, "r", 0, losing)
    divergence = 2 * r**2
    if checks.choice(form, "form", ("kl", "simple")) == "kl":
        exact = (gaining + r) * math.log1p(r / gaining) + (losing - r) * math.log1p(-r / losing)
        divergence = max(exact, divergence)  # true by Pinsker's inequality; guards rounding
    return Quantity(math.exp(n * q2 * math.expm1(-divergence)), "upper bound")
