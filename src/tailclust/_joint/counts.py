"""How much a count of rows says, when rows come in storms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from .._support.checks import Floats

#: The chance that an interval leaves out on each side, and the normal quantile of that.
MISS, Z = 0.025, 1.959964
#: Which way each of (low, estimate, high) lies from the estimate.
SIDES = np.array([-1.0, 0.0, 1.0])
#: An event seen this often rests on the record, and not on a fitted tail.
WELL_SEEN = 10
#: The logarithm of the least probability that is reported.
LOG_LEAST = math.log(1e-300)


def inflation(hits: np.ndarray[Any, Any]) -> float:
    """How many times the variance of a count exceeds that for independent rows; at least 1.

    It is the variance of sums over a moving window, whose length grows as the root of the record's.
    """
    n, count = len(hits), int(hits.sum())
    if count in (0, n):
        return 1.0
    window = max(1, math.isqrt(n) // 2)
    running = np.concatenate([[0], np.cumsum(hits)])
    variance = np.mean((running[window:] - running[:-window] - window * count / n) ** 2)
    return max(1.0, float(variance) / (window * count / n * (1 - count / n)))


def log_limits(count: int, n: int, inflation: float) -> tuple[float, float]:
    """The logarithms of Clopper and Pearson's limits for a share, on the effective counts."""
    hits, misses = count / inflation, (n - count) / inflation
    low = special.betaincinv(hits, misses + 1, MISS) if count else 0.0
    high = special.betaincinv(hits + 1, misses, 1 - MISS) if count < n else 1.0
    return math.log(low) if low > 0 else -math.inf, math.log(high)


def heed_count(logs: Floats, count: int, n: int, inflation: float) -> Floats:
    """Move (low, estimate, high) as little as keeps the estimate in the count's own limits."""
    shift = np.clip(logs[1], *log_limits(count, n, inflation)) - logs[1]
    return take_in_count(logs + shift, count, n)


def take_in_count(logs: Floats, count: int, n: int) -> Floats:
    """Widen (low, estimate, high) to the share that was counted, once that says something."""
    share = math.log(count / n) if count >= WELL_SEEN else logs[1]
    return np.array([min(logs[0], share), logs[1], max(logs[2], share)])


def band(
    values: Floats,
    weights: Floats,
    centre: float,
    variance: float,
    missed: tuple[float, float] = (MISS, MISS),
) -> Floats:
    """Return (low, centre, high) for weighted values, widened by an independent normal error."""
    rising = np.argsort(values)
    places = np.searchsorted(np.cumsum(weights[rising]), [missed[0], 1 - missed[1]])
    down, up = np.hypot(values[rising[places]] - centre, Z * math.sqrt(variance))
    return np.array([centre - down, centre, centre + up])
