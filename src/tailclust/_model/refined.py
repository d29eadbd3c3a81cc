"""A max-linear model with a factor for each variable, fitted to the observed dependence."""

from __future__ import annotations

import numpy as np

from .._support import printing
from .._support.checks import Flags, Floats, Integers
from .factors import MaxLinear

# A model may have no factor that is all zero, so a variable keeps at least this share as its own.
_LEAST_SHARE = 1e-4
# A pattern's main variables have at least this part of its largest share.
_MAIN = 0.5
# The minimum of two shares is smoothed by this much, first to explore and then to finish.
_ROUGH, _FINE = 0.3, 0.02
_MOST_STEPS = 150
# About this many pairs are fitted at most, which bounds the time on a large grid.
_MOST_PAIRS = 15_000


class RefinedModel(MaxLinear):
    """A `MaxLinear` whose last d factors each belong to one variable. Pickles name this class."""

    @property
    def groups(self) -> Integers:
        """For each variable, the pattern with its largest coefficient; or its own factor, if no
        pattern drives it.
        """
        d, k = len(self.columns), self.order - len(self.columns)
        patterns = self.coefficients[:, :k]
        return np.where(patterns.any(axis=1), patterns.argmax(axis=1), k + np.arange(d))

    def _lines(self) -> list[str]:
        return ["Refined MaxLinear: each pattern's share of each variable's extremes"]

    def _table(self) -> printing.TextTable:
        shares, k = self._shares(), self.order - len(self.columns)
        table = np.column_stack([shares[:, :k], shares[:, k:].diagonal()])
        rows = [
            [name, *(f"{share:.0%}" if share else "-" for share in row)]
            for name, row in zip(self.columns, table, strict=True)
        ]
        return printing.TextTable(["pattern", *map(str, range(k)), "own"], rows)


def refine(model: MaxLinear, chi: Floats, errors: Floats) -> RefinedModel:
    """Move the model's shares until its χ, the sum of min(share, share), is nearest to `chi`.

    `chi` is 0 where no dependence shows, and NaN where it is unknown. `errors` are its standard
    errors for independent variables.
    """
    start = model._shares()
    target = np.where(np.eye(len(chi), dtype=bool), np.nan, chi)
    pairs, dependent = _pairs(target), target > 0
    shares = start * np.nan_to_num(target).max(axis=1, keepdims=True)
    # A pattern keeps its meaning: it drives only its main variables, and those that depend on one.
    main = start >= _MAIN * start.max(axis=0)
    shares = _least_squares(
        shares, main | (dependent @ main.astype(np.float32) > 0), target, pairs, _ROUGH
    )
    # A share stays if what it adds to some dependent pair stands out from that pair's noise.
    kept = np.array(
        [
            (np.minimum(row, shares[partners]) > noise[partners, None]).any(axis=0)
            for row, partners, noise in zip(shares, dependent, errors, strict=True)
        ]
    )
    shares = _least_squares(shares * kept, kept, target, pairs, _FINE)
    shares = np.minimum(shares, np.sort(shares, axis=0)[-2])  # the rest is the variable's own
    shares[shares < _LEAST_SHARE] = 0
    # χ cannot tell a pattern of one variable from its own factor, so the clustering divides them.
    left = 1 - shares.sum(axis=1)
    for pattern in np.flatnonzero(~shares.any(axis=0)):
        i = start[:, pattern].argmax()
        shares[i, pattern] = max(start[i, pattern] * left[i], _LEAST_SHARE)
    shares *= (1 - _LEAST_SHARE) / np.maximum(shares.sum(axis=1, keepdims=True), 1 - _LEAST_SHARE)
    B = np.hstack([shares, np.diag(1 - shares.sum(axis=1))]) ** (1 / model.alpha)
    return RefinedModel(B, alpha=model.alpha, columns=model.columns)


def _pairs(target: Floats) -> tuple[Integers, ...]:
    """The known pairs: all of them, or those at evenly spaced distances in the table."""
    d = len(target)
    first, second = np.nonzero(np.triu(~np.isnan(target)))
    stride = -(-len(first) // _MOST_PAIRS) or 1
    chosen = (second - first - 1) % min(stride, max(d // 20, 1)) == 0
    return first[chosen], second[chosen]


def _least_squares(
    start: Floats, free: Flags, target: Floats, pairs: tuple[Integers, ...], smoothing: float
) -> Floats:
    """Shares that are not `free` stay at 0. A penalty keeps each variable's sum to 1."""
    from scipy import optimize, sparse

    wanted, d = target[pairs], len(start)
    if not free.any() or len(wanted) == 0:
        return np.zeros(start.shape)
    ones, places = np.ones(len(wanted)), np.arange(len(wanted))
    gather = [sparse.csr_array((ones, (side, places)), shape=(d, len(ones))) for side in pairs]
    stiffness = 20 * len(wanted) / d

    def loss(values: Floats) -> tuple[float, Floats]:
        shares = np.zeros(start.shape)
        shares[free] = values
        a, b = shares[pairs[0]], shares[pairs[1]]
        distance = np.sqrt((a - b) ** 2 + smoothing**2 * a * b + 1e-18)  # a smooth |a - b|
        misfit = (a + b - distance).sum(axis=1) / 2 - wanted
        excess = np.maximum(shares.sum(axis=1, keepdims=True) - 1, 0)
        gradient = 2 * stiffness * excess
        for side, own, other in zip(gather, (a, b), (b, a), strict=True):
            slopes = 1 - (own - other + smoothing**2 * other / 2) / distance
            gradient = gradient + side @ (misfit[:, None] * slopes)
        return float(misfit @ misfit + stiffness * (excess**2).sum()), gradient[free]

    found = optimize.minimize(
        loss,
        start[free],
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(0, 1),
        options={"maxiter": _MOST_STEPS, "ftol": 1e-7},
    )
    shares = np.zeros(start.shape)
    shares[free] = found.x
    return shares
