"""How a variable changes: by a shift, by a scale factor, or in its odds between two bounds."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .. import _tuned
from .._support.checks import Floats
from .._support.counts import WELL_SEEN

#: X + δ; X e ** δ; the same for a variable of both signs; a scaled distance below an upper bound;
#: and scaled odds between two bounds.
SHIFT, SCALE, VOLATILITY, BELOW, ODDS = range(N_KINDS := 5)
# The rows are sorted into this many classes, from the calmest times to the most extreme.
_CLASSES = 6


class Link(NamedTuple):
    """A change δ is added to g(X). Values at `least` or `greatest` stay there, and none passes."""

    kind: int
    low: float  # the origin of a scale, or the lower bound of the odds
    high: float
    least: float
    greatest: float

    def g(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            above = np.log(np.abs(x - self.low)) if self.kind in (SCALE, VOLATILITY, ODDS) else 0
            below = np.log(np.abs(self.high - x)) if self.kind in (BELOW, ODDS) else 0
            return x if self.kind == SHIFT else np.subtract(above, below)

    def moved(self, x: Any, change: Any) -> Floats:
        """The values whose g is greater by `change`."""
        if self.kind == SHIFT:
            new = x + change
        elif self.kind == ODDS:
            new = self.low + (self.high - self.low) * (1 + np.tanh((self.g(x) + change) / 2)) / 2
        elif self.kind == BELOW:
            new = x + (x - self.high) * np.expm1(np.clip(-change, -30, 30))
        else:
            new = x + (x - self.low) * np.expm1(np.clip(change, -30, 30))
        stays = (x <= self.least) | (x >= self.greatest)
        return np.where(stays, x, np.clip(new, self.least, self.greatest))


def _is_fixed(falling: Floats) -> bool:
    """Whether the first value is a floor, a cap or a fill value, which does not move."""
    count = int((falling == falling[0]).sum())
    if count == len(falling):
        return True
    is_apart = abs(falling[0] - falling[count]) > abs(falling[count] - falling[-1]) / 2
    return count >= WELL_SEEN or (count > 1 and is_apart)


def choose_link(x: Floats, terms: Floats, bounds: tuple[float, float]) -> Link:
    """`x` has no gaps, and `terms` are its regressors. The caller's `bounds` decide, if any."""
    rising, (low, high) = np.sort(x), bounds
    least = float(rising[0]) if _is_fixed(rising) else -math.inf
    greatest = float(rising[-1]) if _is_fixed(rising[::-1]) else math.inf
    ends = max(least, low), min(greatest, high)
    if math.isfinite(low) or math.isfinite(high):
        kind = SCALE if high == math.inf else BELOW if low == -math.inf else ODDS
        return Link(kind, low, high, *ends)
    free = rising[(rising > least) & (rising < greatest)]
    if len(free) < _CLASSES * WELL_SEEN:
        kind = SCALE if least == 0 else SHIFT
    elif free[0] > 0:
        kind = SCALE if least == 0 or _scales(x, terms, free) else SHIFT
    else:
        is_centred = abs(np.median(free)) < np.subtract(*np.quantile(free, [0.6, 0.4]))
        kind = VOLATILITY if is_centred and _scales(x, terms, free) else SHIFT
    stays_positive = len(free) > 0 and free[0] >= 0 and least == -math.inf
    return Link(kind, 0.0, math.inf, 0.0 if stays_positive else least, greatest)


def _scales(x: Floats, terms: Floats, free: Floats) -> bool:
    """Whether the 10% quantile follows the 90% one in proportion, rather than one for one.

    If neither moves much, a variable that crowds towards 0 is taken to scale.
    """
    bottom, middle, top = np.quantile(free, [0.01, 0.5, 0.99])
    fitted = terms @ np.linalg.lstsq(terms, x.clip(middle, top), rcond=None)[0]
    classes = np.array_split(x[np.argsort(fitted.round(9), kind="stable")], _CLASSES)
    lows, highs = np.transpose([np.quantile(own, [0.1, 0.9]) for own in classes])
    if (spread := np.mean(highs - lows)) <= 0 or highs.mean() <= 0:
        return False
    proportion, is_crowded = lows.mean() / highs.mean(), 0 < bottom < middle / _tuned.CROWDED**2
    noise = (_tuned.LEAST_TELLING_CHANGE * spread) ** 2
    covariance = np.cov(lows, highs, ddof=0)[0, 1] + noise * (proportion if is_crowded else 1)
    return bool(covariance / (highs.var() + noise) < (1 + proportion) / 2)
