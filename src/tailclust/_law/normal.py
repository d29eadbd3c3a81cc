"""A normal copula with one correlation, which has a small weight in each block's law.

The conditional model reaches only as far as its residuals do. That is not far enough for several
weakly dependent variables, nor for opposed ones; this part of the law reaches everywhere.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import _tuned
from .._support.checks import Floats

# The common factor is integrated on this grid, which resolves correlations up to `_LARGEST`.
_FACTOR, _LARGEST = np.arange(-8, 24, 0.4), 0.8
_DENSITY = special.softmax(-(_FACTOR**2) / 2)
# The strongest correlation is looked for among the pairs of this many variables with all.
_MOST_VARIABLES = 100


class NormalPart(NamedTuple):
    correlation: float
    weight: float  # in the law
    limit_weight: float  # in the law that the upper limit allows for

    @classmethod
    def of(cls, Y: Floats) -> NormalPart:
        """Y has Laplace margins. The part fades as the strongest correlation grows."""
        n, s = Y.shape
        if s == 1:
            return cls(0.0, 1.0, 1.0)
        correlations = Y[:, :_MOST_VARIABLES].T @ Y / (Y[:, 0] @ Y[:, 0])
        pairs = np.delete(correlations, np.arange(len(correlations)) * (s + 1))
        most, power = _tuned.NORMAL_WEIGHT
        fading = max(1 - float(np.abs(pairs).max()), 0) ** power
        # Two standard errors are added, since a risk that comes out too low is the worse error.
        correlation = float(np.clip(pairs.mean() + 2 / math.sqrt(n), 0, _LARGEST))
        return cls(correlation, most * fading + 1 / (n + 1), min(2 * fading, 1))

    def given_factor(self, tails: Floats) -> tuple[Floats, Floats]:
        """The factor's weights, and the tail probabilities, with a last axis for its values."""
        if self.correlation == 0:
            return np.ones(1), tails[..., None]
        shifted = special.ndtri(tails)[..., None] + math.sqrt(self.correlation) * _FACTOR
        given = special.ndtr(shifted / math.sqrt(1 - self.correlation))
        exact = tails / np.maximum(given @ _DENSITY, 1e-308)  # whatever the grid's error
        return _DENSITY, np.minimum(given * exact[..., None], 1)

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        """Exponential scores."""
        common = math.sqrt(self.correlation) * rng.normal(size=(shape[0], 1))
        return -special.log_ndtr(common + math.sqrt(1 - self.correlation) * rng.normal(size=shape))
