"""The posterior of a generalised Pareto tail, P(E > e) = (1 + ξ e / σ) ** (-1 / ξ), on a grid.

The prior is flat in log σ, and Student's for ξ. Given θ = ξ / σ, the likelihood of 1 / σ is a gamma
density (Zhang and Stephens, 2009), which says where the grid of σ must lie.
"""

from __future__ import annotations

import numpy as np

from .. import _tuned
from .._support.checks import Floats

# Values of log(1 + θ * the largest excess), which avoid 0; and of log σ, in standard deviations.
_LOG_SPANS, _DEVIATES = np.arange(-7.1, 30, 0.2)[:, None], np.arange(-5, 3.7, 1.2)
# Excesses are pooled in at most this many groups, the largest each in its own.
_N_GROUPS = 80
# Nodes with less than this part of the largest weight are left out.
_NEGLIGIBLE = 1e-6
# However long the storms, the excesses count as this many, without which σ has no posterior mean.
_LEAST_COUNT = 3


class ParetoPosterior:
    """The rising `excesses` count as `inflation` times fewer than they are.

    For the upper part of a tail, the prior of ξ is normal about the `shape` of the part before.
    """

    def __init__(self, excesses: Floats, inflation: float, shape: float | None = None) -> None:
        self._unit = excesses.max()
        k = max(len(excesses) / inflation, _LEAST_COUNT)
        self.worth = k / len(excesses)  # of one excess
        thetas = np.expm1(_LOG_SPANS)
        starts = np.unique((np.linspace(0, 1, _N_GROUPS, False) ** 3 * len(excesses)).astype(int))
        sizes = np.diff(starts, append=len(excesses))
        means = np.add.reduceat(excesses[::-1] / self._unit, starts) / sizes
        logs = self.worth * np.log1p(thetas * means) @ sizes[:, None]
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
        self._log_scales = log_scales[kept] + np.log(self._unit)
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

    def cross_validation(self, excesses: Floats, above: float) -> float:
        """The leave-one-out log density of some of the excesses, given that they are `above`."""
        logs = self.log_survival(np.append(above, excesses))
        densities = (1 + self._shapes) * logs[1:] - self._log_scales
        # Dividing by an excess's part of the likelihood leaves it out of the posterior.
        left_out = np.log(self.weights) - self.worth * densities
        left_out = np.exp(left_out - left_out.max(axis=1, keepdims=True))
        conditional = np.exp(densities - logs[0] + np.log(above + excesses.mean()))
        scores = (left_out * conditional).sum(axis=1) / left_out.sum(axis=1)
        return float(np.log(scores.clip(1e-300) / (above + excesses.mean())).sum())
