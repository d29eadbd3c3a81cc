"""A caller's own distribution in place of a fitted margin. It is taken as exact."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._support.checks import Floats
from .._support.counts import LOG_LEAST
from .margin import ESTIMATE, Margin

# A distribution function alone is inverted on about this many values in each direction.
_KNOTS = 600


def check_margin(margin: Any, name: str) -> Any:
    if not (hasattr(margin, "cdf") or callable(margin)):
        raise ValueError(
            f"margins[{name!r}] must have a cdf method, as SciPy's frozen distributions do, or be "
            f"a distribution function; got {type(margin).__name__}"
        )
    return margin


class GivenMargin(Margin):
    """As `Margin`, it works on the variable times `sign`."""

    def __init__(self, values: Floats, distribution: Any, sign: float, name: str) -> None:
        super().__init__(values)
        self._distribution, self._sign, self._name = distribution, sign, name

    def _tail_probability(self, threshold: float) -> float:
        law, x = self._distribution, self._sign * threshold
        if self._sign > 0:
            chance = law.sf(x) if hasattr(law, "sf") else 1 - getattr(law, "cdf", law)(x)
        else:  # strictly below, which differs if the distribution is discrete
            before = x - 1e-9 if hasattr(law, "pmf") else math.nextafter(x, -math.inf)
            chance = getattr(law, "cdf", law)(before)
        if not 0 <= float(chance) <= 1:
            raise ValueError(
                f"margins[{self._name!r}] must give a probability in [0, 1]; got "
                f"{chance if self._sign < 0 or hasattr(law, 'sf') else 1 - chance} at {x:g}"
            )
        return max(float(chance), math.exp(LOG_LEAST))

    def log_tail(self, threshold: float) -> Floats:
        return np.full(3, math.log(self._tail_probability(threshold)))

    @cached_property
    def _inverse(self) -> tuple[Floats, Floats]:
        """Minus the log tail probability at rising values: the record's, and far beyond."""
        rising = self._rising
        beyond = (rising[-1] - rising[0]) * np.geomspace(1e-3, 1e9, _KNOTS)
        bound = rising[-1] * np.geomspace(1e-12, 1, _KNOTS)  # towards 0, for a low flow
        within = np.quantile(rising, 1 - np.geomspace(1 / len(rising), 1, _KNOTS))
        knots = np.unique(np.concatenate([within, rising[-1] + beyond, bound[bound < 0]]))
        with np.errstate(all="ignore"):
            tails = np.array([*map(self._tail_probability, knots)])
        return np.maximum.accumulate(-np.log(tails)), knots

    def level(self, log_tails: Floats, end: int = ESTIMATE, shift: float = 0.0) -> Floats:
        inverse = getattr(self._distribution, "isf" if self._sign > 0 else "ppf", None)
        if inverse is None:
            return np.interp(-log_tails, *self._inverse)
        return self._sign * np.asarray(inverse(np.exp(log_tails).clip(1e-300, 1 - 1e-16)), float)
