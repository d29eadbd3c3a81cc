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
    if not callable(getattr(margin, "cdf", margin)) or isinstance(margin, type):
        raise ValueError(
            f"margins[{name!r}] must have a cdf method, as SciPy's distributions do, or be a "
            f"distribution function; got {type(margin).__name__}"
        )
    return margin


def _method(law: Any, *names: str) -> Any:
    """The first that it has: SciPy's frozen distributions and its newer classes differ in names."""
    return next((getattr(law, name) for name in names if hasattr(law, name)), None)


class GivenMargin(Margin):
    """As `Margin`, it works on the variable times `sign`."""

    def __init__(self, values: Floats, distribution: Any, sign: float, name: str) -> None:
        super().__init__(values)
        self._distribution, self._sign, self._name = distribution, sign, name

    def _tail_probability(self, threshold: float) -> float:
        law, x = self._distribution, self._sign * threshold
        cdf, sf = getattr(law, "cdf", law), _method(law, "sf", "ccdf")
        # Strictly below differs if the law is discrete. SciPy's newer discrete classes are exact
        # at whole numbers alone, and interpolate between them.
        if any(base.__name__ == "DiscreteDistribution" for base in type(law).__mro__):
            x = np.floor(x) if self._sign > 0 else np.ceil(x) - 1
        elif self._sign < 0:
            is_discrete = hasattr(law, "pmf") and not hasattr(law, "ccdf")
            x = x - 1e-9 if is_discrete else math.nextafter(x, -math.inf)
        chance = cdf(x) if self._sign < 0 else 1 - cdf(x) if sf is None else sf(x)
        if np.size(chance) != 1 or not 0 <= np.asarray(chance).item() <= 1:
            raise ValueError(
                f"margins[{self._name!r}] must give a probability in [0, 1]; got "
                f"{chance if self._sign < 0 or sf is not None else 1 - chance} at {x:g}"
            )
        return max(float(np.asarray(chance).item()), math.exp(LOG_LEAST))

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
        inverse = _method(
            self._distribution, *(("isf", "iccdf") if self._sign > 0 else ("ppf", "icdf"))
        )
        if inverse is None:
            return np.interp(-log_tails, *self._inverse)
        return self._sign * np.asarray(inverse(np.exp(log_tails).clip(1e-300, 1 - 1e-16)), float)
