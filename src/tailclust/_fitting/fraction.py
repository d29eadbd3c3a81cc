"""The choice of threshold behind ``fraction="auto"``.

The order needs more extremes than the coefficients do, so it is chosen on a generous pilot sample.
The coefficients then get the number of extremes m at which their variance, which falls as 1 / m,
meets the threshold's squared bias, which grows about as m. The bias shows as a drift of the atoms
between the pilot and its top quarter. The constants were tuned on `tests/benchmarks/threshold.py`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._sample.sample import ExtremeSample
from .._support.arrays import project
from .._support.checks import Floats, Integers
from .doubts import DOUBTFUL_PART_OF_WET, SAFE_PART_OF_WET

LARGEST = 0.2  # worth taking only where the angles hardly drift
_PILOT = 0.1
_PILOT_SIZES = (40, 3000)  # fewer say little of the order, and more add only bias and time
_GROWTH = 4  # the drift says nothing of samples more than this many times the pilot's size
_BALANCE = 0.75  # the best m over the one at which variance and drift are equal; 0.6 to 0.8 serve
_LEAST, _LEAST_PER_PATTERN = 30, 10  # extremes, below which the clusters themselves are unreliable
_RESAMPLED, _N_RESAMPLES = 400, 30  # rows and draws that give the variance to about a tenth


class Pilot(NamedTuple):
    fraction: float
    ceiling: float  # on the final fraction
    wet: float  # the least share of a column that is above its minimum


def plan(n: float, wet: float) -> Pilot:
    """The pilot for n rows."""
    size = np.clip(min(_PILOT, SAFE_PART_OF_WET * wet) * n, *_PILOT_SIZES)
    fraction = min(_rounded(size / n), LARGEST)
    ceiling = min(LARGEST, DOUBTFUL_PART_OF_WET * wet, _GROWTH * fraction)
    return Pilot(fraction, max(ceiling, fraction), wet)


def _rounded(fraction: float) -> float:
    """Down to two digits, so that a user can type it."""
    digits = 1 - math.floor(math.log10(fraction))
    return round(math.floor(fraction * 10**digits + 1e-9) / 10**digits, digits)


def _coefficients(sums: Floats, sizes: Floats, alpha: float) -> Floats:
    """Coefficients from the clusters' summed angles: a stand-in for any dissimilarity's centres."""
    shares = project(sums + 1e-300, 2).T ** alpha * sizes + 1e-300
    return (shares / shares.sum(axis=1, keepdims=True)) ** (1 / alpha)


def _variance_and_drift(angles: Floats, labels: Integers, alpha: float) -> tuple[float, float]:
    """The mean variance of a coefficient from one extreme, and its mean squared drift."""
    members = (labels == np.arange(labels.max() + 1)[:, None]).astype(float)
    sums, sizes = np.einsum("km,md->kd", members, angles), members.sum(axis=1)

    def top_sums(weights: Floats) -> Floats:
        """A cluster without a member there keeps its direction."""
        top, trace = len(weights), 1e-3 * sums / len(angles)
        return np.einsum("km,md->kd", members[:, :top] * weights, angles[:top]) + trace

    shape = (_N_RESAMPLES, min(len(angles), _RESAMPLED))
    draws = [
        _coefficients(top_sums(weights), (members[:, : shape[1]] * weights).sum(axis=1), alpha)
        for weights in np.random.default_rng(0).exponential(size=shape)
    ]
    whole, top = (
        _coefficients(s, sizes, alpha) for s in (sums, top_sums(np.ones(len(angles) // 4)))
    )
    return float(np.var(draws, axis=0).mean() * shape[1]), float(np.mean((whole - top) ** 2))


def choose(
    pilot: Pilot, sample: ExtremeSample, labels: Integers, alpha: float
) -> tuple[float, str]:
    """Return the fraction for the coefficients, given the clustered pilot sample, and why."""
    m, k = len(sample), int(labels.max()) + 1
    why = f"the order was chosen on the top {pilot.fraction:g}"
    if pilot.wet * SAFE_PART_OF_WET < _PILOT:
        why += f", as a column is at its least value in {1 - pilot.wet:.0%} of the rows"
    if k == 1:
        return pilot.fraction, f"{why}, and with one pattern the coefficients need no other"
    variance, drift = _variance_and_drift(sample.angles, labels, alpha)
    best = _BALANCE * math.sqrt(variance * m / max(drift, 1e-300))
    least = min(max(_LEAST, _LEAST_PER_PATTERN * k), m)
    wanted = pilot.fraction * max(best, least) / m
    if wanted > pilot.ceiling:
        reason = "so it takes the most extremes that are safe"
    elif best < least:
        reason = f"so it takes the fewest extremes that {k} patterns need"
    else:
        reason = "and at the chosen fraction the two errors balance"
    return _rounded(min(wanted, pilot.ceiling)), (
        f"{why}. There the coefficients drift by {math.sqrt(drift):.2g} as the threshold rises, "
        f"against a sampling error of {math.sqrt(variance / m):.2g}, {reason}"
    )
