"""How much a count of rows says, when rows come in storms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

#: The chance that an interval leaves out on each side, and the normal quantile of that.
MISS, Z = 0.025, 1.959964
#: An event seen this often rests on the record, and not on a fitted tail.
WELL_SEEN = 10
#: The logarithm of the least probability that is reported.
LOG_LEAST = math.log(1e-300)


def block_length(n: int) -> int:
    """The consecutive rows that are resampled together, of n. They should outlast a storm."""
    return max(1, math.isqrt(n) // 2)


def inflation(hits: np.ndarray[Any, Any]) -> float:
    """How many times the variance of a count exceeds that for independent rows; at least 1.

    It is the variance of the sums over moving blocks.
    """
    n, count = len(hits), int(hits.sum())
    if count in (0, n):
        return 1.0
    window = block_length(n)
    running = np.concatenate([[0], np.cumsum(hits)])
    variance = np.mean((running[window:] - running[:-window] - window * count / n) ** 2)
    return max(1.0, float(variance) / (window * count / n * (1 - count / n)))


def log_limits(counts: Any, n: int, inflation: float) -> tuple[Any, Any]:
    """The logarithms of Clopper and Pearson's limits for shares, on the effective counts."""
    from scipy import special  # a plain fit must not load it, since that adds a warnings filter

    hits, misses = np.divide(counts, inflation), np.subtract(n, counts) / inflation
    low = np.where(hits > 0, special.betaincinv(np.maximum(hits, 1e-9), misses + 1, MISS), 0)
    high = np.where(misses > 0, special.betaincinv(hits + 1, np.maximum(misses, 1e-9), 1 - MISS), 1)
    with np.errstate(divide="ignore"):
        return np.log(low), np.log(high)
