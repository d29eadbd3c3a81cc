"""The parameters a and b of Y_i = a y + y^b Z_i, given Y_j = y (Heffernan and Tawn, 2004)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import _tuned
from .._support.checks import Flags, Floats, Integers

# The values of b that are tried.
_N_POWERS = 5
# The levels at which χ is counted: their most, the ratio of each to the next, and their least rows.
_N_LEVELS, _RATIO, _LEAST_ROWS = 8, 2.0, 3


class Slopes(NamedTuple):
    """Arrays of shape (replicates, variables)."""

    a: Floats
    b: Floats

    def towards_persistence(self, part: Floats) -> Slopes:
        """Move this part of the way to a = 1 and b = 0, where dependence never weakens."""
        return Slopes(self.a + part * (1 - self.a), np.minimum(self.b * (1 - part), 1))


def regress(
    y: Floats,
    Y: Floats,
    known: Flags,
    weights: Floats,
    inflation: float,
    pooled: Slopes | None = None,
) -> Slopes:
    """Maximise the normal working likelihood of Y where it is `known`, for each row of `weights`.

    With `pooled`, maximise the posterior under a normal prior about those values. The rows count
    as `inflation` times fewer than they are.
    """
    powers = np.linspace(0, _tuned.LARGEST_POWER, _N_POWERS)[:, None]
    Y, seen = Y * known, np.ones((len(y), 1)) if known.all() else known.astype(float)
    total = (weights @ seen)[:, None] + 1e-12
    n, scale = total / inflation, y**-powers  # then v = Y * scale is regressed on x = y * scale

    def mean(factor: Floats, columns: Floats) -> Floats:
        """Weighted means of factor * columns, of shape (replicates, powers, variables)."""
        products = (weights[:, None] * factor).reshape(-1, len(y)) @ columns
        return products.reshape(len(n), len(factor), -1) / total

    x = y * scale
    x_mean, v_mean = mean(x, seen), mean(scale, Y)
    xx = mean(x * x, seen) - x_mean**2 + 1e-9
    xv, vv = mean(x * scale, Y) - x_mean * v_mean, mean(scale**2, Y * Y) - v_mean**2
    a, cost = xv / xx, n * powers * mean(np.log(y)[None], seen)
    if pooled is not None:
        a_spread, b_spread = _tuned.PATTERN_SPREAD
        variance = np.maximum(vv - a * xv, 1e-6) / xx / n
        a = (a_spread**2 * a + variance * pooled.a[:, None]) / (a_spread**2 + variance)
        cost = cost + ((powers - pooled.b[:, None]) / b_spread) ** 2 / 2
    a = np.clip(a, -1, 1)
    variances = np.maximum(vv - 2 * a * xv + a * a * xx, 1e-6)
    best = (cost + n / 2 * np.log(variances)).argmin(axis=1)[:, None]
    return Slopes(np.take_along_axis(a, best, axis=1)[:, 0], powers[best[:, 0], 0])


def lagged_products(series: Any, k: int, lags: Integers) -> Floats:
    """The sums of series[j, t] * series[i, t + lag], for j < k, at rising lags about 0."""
    (s, n), found = series.shape, {}
    for lag in lags[len(lags) // 2 :].clip(max=n).tolist():
        earlier, later = series[:, : n - lag], series[:, lag:]
        found[lag] = earlier[:k] @ later.T
        found[-lag] = found[lag].T if k == s else later[:k] @ earlier.T
    return np.array([found[lag] for lag in lags.clip(-n, n).tolist()], float)


def persistence(scores: Floats, floors: Floats, inflations: Floats, lags: Integers) -> Floats:
    """How surely each pair is max-stable, from 0 to 1, for the first k = len(inflations) variables
    against all, that many `lags` later. `scores` are exponential, of shape (s, n), with NaN in
    their gaps and ties up to `floors`. The result, (3, lags, k, s), is at least, by estimate, and
    at most.

    χ(q) = 2 - log C(q, q) / log q is the same at every level q if a pair is max-stable, and falls
    as (1 - q) ** (1 / η - 1) if not (Coles, Heffernan and Tawn, 1999).
    """
    k, (s, n), known = len(inflations), scores.shape, (~np.isnan(scores)).astype(np.float32)
    sums, first = np.zeros((2, len(lags), k, s)), np.zeros((3, len(lags), k, s))
    gappy = not known.all()
    rows = np.maximum(known[:k] @ known.T, 1).astype(float) if gappy else n
    for tail in _tuned.STABILITY_SHARE / _RATIO ** np.arange(_N_LEVELS):
        if tail * n < _LEAST_ROWS:
            break
        hits = (scores > -np.log(tail)).astype(np.float32)
        both = lagged_products(hits, k, lags) / rows
        alone = (hits[:k] @ known.T + known[:k] @ hits.T) / 2 if gappy else float(hits[0].sum())
        alone = np.minimum(alone / rows, 0.49)
        rate = np.broadcast_to(-np.log1p(-alone), both.shape)
        joint = np.maximum(np.log1p(both - 2 * alone) + 2 * rate, 0)  # χ times the rate
        usable = np.maximum.outer(floors[:k], floors) < -np.log(tail)
        first = np.where(usable & (sums[1] == 0), [joint, rate, both], first)
        sums += usable * np.array([joint, rate])
    with np.errstate(divide="ignore", invalid="ignore"):
        decays = np.log1p(-first[:2] / sums)  # of each, from one level to the next
        chi, both = np.minimum(first[0] / first[1], 1), first[2]
        variance = inflations[:, None] * (1 - chi) * (1 - chi / 2) * both / rows / first[0] ** 2
        error = np.sqrt(variance)
        eta = decays[1] / decays[0]
        # The estimate is taken a standard error low, and the bounds two more either way.
        eta = np.array([eta - 3 * error, np.minimum(eta, 1) - error, eta + error])
    low, high = _tuned.PERSISTENT_ETA
    allowance, weak = _tuned.WEAK_ALLOWANCE
    eta += allowance * np.maximum(weak - chi, 0)
    found = (np.clip(np.nan_to_num(eta), low, high) - low) / (high - low)
    # Of many lags, some look persistent by chance; none is more so than the pair's closest one.
    closest = np.nan_to_num(chi).argmax(axis=0)[None, None]
    return np.minimum(found, np.take_along_axis(found, closest, axis=1))
