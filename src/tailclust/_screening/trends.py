"""Whether a series' extremes grow commoner or rarer with the years, or follow its volatility."""

from __future__ import annotations

import math

import numpy as np

from .._support.checks import Flags, Floats
from .._time.dates import Dates

# A trend needs this many years, this t statistic, and this factor from the first third to the last.
_LEAST_YEARS, _LEAST_T, _LEAST_FACTOR = 9, 3.0, 1.4
# Returns have a serial correlation under the first of these, and their sizes one over the second.
_WHITE, _CLUSTERED = 0.2, 0.04
_LAGS, _LEAST_ROWS = 10, 200


def trend_factor(is_extreme: Flags, dates: Dates) -> float:
    """How many times as common the extremes are in the last third of the years as in the first; or
    1 if that could be chance. Each year is set against what its own months lead one to expect.
    """
    years = np.unique(dates.years, return_inverse=True)[1]
    usual = np.bincount(dates.months, is_extreme) / np.maximum(np.bincount(dates.months), 1)
    seen, expected = np.bincount(years, is_extreme), np.bincount(years, usual[dates.months])
    if (n := len(seen)) < _LEAST_YEARS or not is_extreme.any():
        return 1.0
    times = np.arange(n) - np.average(np.arange(n), weights=expected)
    information = expected @ times**2
    slope = (seen - expected) @ times / information
    residuals = (seen - expected * (1 + slope * times)) / np.sqrt(expected + 1e-9)
    rho = max(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-9), 0) + 1 / n
    dispersion = max(residuals @ residuals / (n - 4) * (1 + rho) / max(1 - rho, 0.05), 1)
    first, last = ((seen[own].sum() + 0.5) / (expected[own].sum() + 0.5) for own in _thirds(n))
    is_sure = abs(slope) > _LEAST_T * math.sqrt(dispersion / information)
    return (
        last / first if is_sure and abs(math.log(last / first)) > math.log(_LEAST_FACTOR) else 1.0
    )


def _thirds(n: int) -> tuple[slice, slice]:
    return slice(n // 3), slice(-(n // 3), None)


def has_clustered_volatility(values: Floats) -> bool:
    """Whether a series in time order is centred on 0 and erratic, but calm and wild in spells."""
    values = values[~np.isnan(values)]
    if len(values) < _LEAST_ROWS:
        return False
    least, lower, middle, upper, most = np.quantile(values, [0.02, 0.25, 0.5, 0.75, 0.98])
    if not (lower < 0 < upper and abs(middle) < (upper - lower) / 4):
        return False

    def serial(x: Floats, lags: int) -> float:
        x = x - x.mean()
        return float(np.mean([x[h:] @ x[:-h] for h in range(1, lags + 1)]) / (x @ x + 1e-300))

    tamed = values.clip(least, most) / (most - least)
    chance = 4 / math.sqrt(_LAGS * len(values))
    return abs(serial(tamed, 1)) < _WHITE and serial(np.abs(tamed), _LAGS) > max(_CLUSTERED, chance)
