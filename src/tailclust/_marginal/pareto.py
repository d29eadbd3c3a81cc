"""The posterior of a generalised Pareto tail, P(E > e) = (1 + ξ e / σ) ** (-1 / ξ), on a grid.

The prior is flat in log σ, and Student's for ξ. Given θ = ξ / σ, the likelihood of 1 / σ is a gamma
density (Zhang and Stephens, 2009), which says where the grid of σ must lie.
"""

from __future__ import annotations

import numpy as np

from .. import _tuned
from .._support.checks import Floats

# Values of log(1 + θ * the largest excess), which avoid 0; and of log σ, in standard deviations.
_LOG_SPANS, _DEVIATES = np.arange(-7.0625, 30, 0.125)[:, None], np.arange(-6, 3.7, 0.8)
# Nodes with less than this part of the largest weight are left out.
_NEGLIGIBLE = 1e-8
# However long the storms, the excesses count as this many, without which σ has no posterior mean.
_LEAST_COUNT = 3


class ParetoPosterior:
    """The `excesses` count as `inflation` times fewer than they are.

    For the upper part of a tail, the prior of ξ is normal about the `shape` of the whole.
    """

    def __init__(self, excesses: Floats, inflation: float, shape: float | None = None) -> None:
        self._unit = excesses.max()
        self.count = k = max(len(excesses) / inflation, _LEAST_COUNT)
        thetas = np.expm1(_LOG_SPANS)
        logs = k * np.log1p(thetas * (excesses / self._unit)).mean(axis=1, keepdims=True)
        gammas = k * np.exp(_DEVIATES / np.sqrt(k))
        shapes, (centre, scale, df) = logs / gammas, _tuned.SHAPE_PRIOR
        if shape is None:
            log_prior = -(df + 1) / 2 * np.log1p(((shapes - centre) / scale) ** 2 / df)
        else:
            log_prior = -(((shapes - shape) / scale) ** 2) / 2
        log_scales = np.log(shapes / thetas)
        log_jacobian = log_scales + _LOG_SPANS  # dξ = σ dθ
        log_weights = -k * log_scales - logs - gammas + log_prior + log_jacobian
        weights = np.exp(log_weights - log_weights.max())
        kept = weights > _NEGLIGIBLE
        used, self._places = np.unique(np.nonzero(kept)[0], return_inverse=True)
        self._thetas, self._shapes = thetas[used, 0], shapes[kept]
        self.weights = weights[kept] / weights[kept].sum()

    @property
    def shape(self) -> float:
        """The posterior mean of ξ."""
        return float(self._shapes @ self.weights)

    def log_survival(self, excesses: Floats) -> Floats:
        """log P(E > e), of shape (excesses, nodes). It is -inf beyond a node's end point."""
        with np.errstate(divide="ignore", over="ignore"):
            logs = np.log1p(np.maximum(np.outer(excesses / self._unit, self._thetas), -1))
        return logs[:, self._places] / -self._shapes
