"""The quantities in the paper's theorems, for any dissimilarity.

Each function returns a `~tailclust.Quantity`: a float whose ``kind`` says whether it is exact,
a bound or an estimate. A ``measure`` is a `~tailclust.SpectralMeasure`, a factor model or a fit;
``dissimilarity`` defaults to the fit's own, for a fit or its ``measure``, and otherwise to "pc".
The kind concerns the computation alone: for a fitted measure, the atoms and weights are
themselves estimates.

The rates are limits. A rate R says that the probability falls at least as fast as
``exp(R * m)`` as the number of extremes m grows. It is not a probability for any finite m.
"""

from ._geometry import dual, dual_bound, epsilon0, r_A, r_A_dual
from ._rates import delta_t, estimation_gap, estimation_rate, gap, selection_rate, t0
from ._tail_bound import tail_bound

__all__ = [
    "delta_t",
    "dual",
    "dual_bound",
    "epsilon0",
    "estimation_gap",
    "estimation_rate",
    "gap",
    "r_A",
    "r_A_dual",
    "selection_rate",
    "t0",
    "tail_bound",
]
