"""Slopes from a short record are mostly noise, so they are shrunk together and towards 0."""

from __future__ import annotations

import numpy as np

from .. import _tuned
from .._support.checks import Floats


def _kept(estimates: Floats, variances: Floats, evidence: float) -> Floats:
    """1 - (evidence / z²)², or 0: none of a weak estimate is kept, and nearly all of a sure one."""
    return 1 - np.minimum(evidence * variances / (estimates**2 + 1e-100), 1) ** 2


def shrunk(slopes: Floats, influences: Floats) -> Floats:
    """Shrink slopes of shape (variables, covariates), in comparable units.

    `influences` are those of blocks of rows on them, along a first axis. The variables' mean slope
    is shrunk towards 0, and then each slope towards that.
    """
    weights = 1 / (np.square(influences).sum(axis=0) + 1e-100)
    weights /= weights.sum(axis=0)
    mean, on_mean = (weights * slopes).sum(axis=0), (weights * influences).sum(axis=1)
    for_mean = max((_tuned.TELLING_YEARS / len(influences)) ** 2, 1)
    part = _kept(mean, np.square(on_mean).sum(axis=0), for_mean)
    variances = np.square(influences - part * on_mean[:, None]).sum(axis=0)
    differences = slopes - part * mean
    return part * mean + differences * _kept(differences, variances, _tuned.OWN_EVIDENCE * for_mean)
