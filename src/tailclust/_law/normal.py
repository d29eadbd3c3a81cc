"""A normal copula with one correlation, which has a small weight in each block's law.

The conditional model reaches only as far as its residuals do. That is not far enough for several
weakly dependent variables, nor for opposed ones; this part of the law reaches everywhere.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from .. import _tuned
from .._support.checks import Floats, Integers
from .slopes import lagged_products

if TYPE_CHECKING:
    from numpy.typing import NDArray

# The common factor is integrated on this grid, which resolves correlations up to `_LARGEST`.
_FACTOR, _LARGEST = np.arange(-8, 24, 0.4), 0.8
_DENSITY = special.softmax(-(_FACTOR**2) / 2)
# A wider block has no such part, whose cost grows as the square of the variables.
_MOST_VARIABLES = 100


class NormalPart(NamedTuple):
    correlation: float
    weight: float  # in the law

    @classmethod
    def of(cls, Y: NDArray[np.float32], lags: Integers) -> NormalPart:
        """Y has Laplace margins. The part fades as the strongest correlation, at any lag, grows."""
        n, s = Y.shape
        if not 1 < s <= _MOST_VARIABLES:
            return cls(0.0, 0.0)
        series = ((Y - Y.mean(axis=0, dtype=float)) / Y.std(axis=0, dtype=float)).T
        pairs = lagged_products(series, s, lags)[:, *np.triu_indices(s, 1)] / n
        most, power = _tuned.NORMAL_WEIGHT
        fading = max(1 - float(np.abs(pairs).max()), 0) ** power
        correlation = float(np.clip(pairs[len(lags) // 2].mean(), 0, _LARGEST))
        return cls(correlation, most * fading + 1 / (n + 1))

    def counts(self, tails: Floats, shape: tuple[int, ...]) -> Floats:
        """The chance that m variables pass their first levels and n their second, at [:, m, n].

        `tails` has shape (2, cases, variables). Given the common factor, they are independent.
        """
        shifted = special.ndtri(tails)[..., None] + math.sqrt(self.correlation) * _FACTOR
        given = special.ndtr(shifted / math.sqrt(1 - self.correlation))
        exact = tails / np.maximum(given @ _DENSITY, 1e-308)  # whatever the grid's error
        given = np.minimum(given * exact[..., None], 1)
        table = np.zeros((*shape, tails.shape[1], len(_FACTOR)))
        table[0, 0] = 1
        for p, q in given.transpose(2, 0, 1, 3):
            both, before = np.minimum(p, q), table
            table = before * (1 - np.maximum(p, q))
            table[1:] += before[:-1] * (p - both)
            table[:, 1:] += before[:, :-1] * (q - both)
            table[1:, 1:] += before[:-1, :-1] * both
        return (table @ _DENSITY).transpose(2, 0, 1)
