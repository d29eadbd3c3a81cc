"""How finely a variable was recorded, so that one event has one answer however it is put."""

from __future__ import annotations

import numpy as np

from .._support.checks import Floats

# A value within this part of a step of the lattice is on it. Single precision strays that far.
_TOLERANCE = 1e-2
# Beyond this many steps, a lattice cannot be told from chance, and does not matter.
_MOST_STEPS = 1e6


def is_single_precision(values: Floats) -> bool:
    """Whether these are decimals that were stored as float32, rather than exact binary numbers."""
    with np.errstate(over="ignore"):
        return bool((values == values.astype(np.float32)).all() and (values % 2.0**-4).any())


def in_single_precision(values: Floats | float) -> Floats:
    """Round the values that are within the range of float32."""
    values = np.asarray(values, float)
    within = (np.abs(values) > 1e-37) & (np.abs(values) < 1e38)
    return np.where(within, np.where(within, values, 0).astype(np.float32), values)


def rounding_step(distinct: Floats) -> float:
    """The step of the lattice on which rising, distinct values lie, or 0 if there is none."""
    if len(distinct) < 3:
        return 0.0
    gaps, span = np.diff(distinct), distinct[-1] - distinct[0]
    gaps = gaps[gaps > span * 1e-12]  # 0.1 + 0.2 is 0.3
    if span / _MOST_STEPS > gaps.min():
        return 0.0
    least = gaps[gaps < 1.5 * gaps.min()].mean()
    step = float(span / np.round(gaps / least).sum())
    places = (distinct - distinct[0]) / step
    return step if np.abs(places - np.round(places)).max() < _TOLERANCE else 0.0


def step_below(threshold: float, distinct: Floats, step: float) -> float:
    """The lattice point that exactly the same values exceed. `threshold` >= distinct[0]."""
    if step == 0 or abs(threshold) > _MOST_STEPS**2 * step:
        return threshold
    count = np.floor((threshold - distinct[0]) / step + _TOLERANCE)
    if threshold < distinct[-1]:  # the record decides on which side of a value the threshold is
        following = distinct[distinct.searchsorted(threshold, "right")]
        count = min(count, np.round((following - distinct[0]) / step) - 1)
    return float(distinct[0] + max(count, 0) * step)


def on_lattice(values: Floats, origin: float, step: float) -> Floats:
    """Round to the nearest lattice point, as the decimal that would have been written down."""
    if step == 0:
        return values
    rounded = origin + step * np.round((values - origin) / step)
    digits = 4 - int(np.floor(np.log10(step)))
    if abs(digits) < 15:
        with np.errstate(over="ignore", invalid="ignore"):
            rounded = np.where(abs(rounded) < 1e15, np.round(rounded, digits), rounded)
    return rounded
