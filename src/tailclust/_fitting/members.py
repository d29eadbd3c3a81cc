"""Which variables each pattern involves.

In a factor's storms, a variable with any coefficient above 0 grows with the storm, and the others
stay ordinary. So the two are told apart best in the pattern's largest storms.
"""

from __future__ import annotations

import math

import numpy as np

from .._cluster.clustering import Clustering
from .._sample.sample import ExtremeSample
from .._support.arrays import project
from .._support.checks import Flags, Floats

#: A variable is involved if it is in this top share of its own values...
HIGH_SHARE = 0.2
#: ...in this part of the pattern's √m largest extremes, of m. By chance, that hardly ever happens.
USUAL_PART = 0.75
# A smaller pattern is judged on this many of its extremes, or on all.
_LEAST_STORMS = 5


def _high_levels(rows: Floats, sample: ExtremeSample, alpha: float, is_ranked: bool) -> Floats:
    """Each variable's level with the tail probability `HIGH_SHARE`, if that falls as x ** -α."""
    if is_ranked:
        return np.full(rows.shape[1], HIGH_SHARE ** (-1 / alpha))
    k = len(rows) // (2 * rows.shape[1]) + 1  # the sample holds each variable's k largest values
    return np.sort(rows, axis=0)[-k] * (k / sample.n_rows / HIGH_SHARE) ** (1 / alpha)


def involved(sample: ExtremeSample, clustering: Clustering, alpha: float, is_ranked: bool) -> Flags:
    """Of shape (k, d). A pattern always involves the variable with its largest coordinate."""
    rows = project(sample.angles, sample.radial_norm) * sample.radii[:, None]
    high = rows > _high_levels(rows, sample, alpha, is_ranked)
    flags = clustering.centers == clustering.centers.max(axis=1, keepdims=True)
    for j, own in enumerate(flags):
        storms = high[clustering.labels == j]  # from the largest
        own |= storms[: max(math.isqrt(len(storms)), _LEAST_STORMS)].mean(axis=0) >= USUAL_PART
    return flags
