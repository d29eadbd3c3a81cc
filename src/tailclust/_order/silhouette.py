"""The penalised silhouette of the paper's section 3."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._cluster.clustering import read_angles
from .._core import silhouette as loops
from .._core.kernel import Kernel
from .._dissimilarities import Dissimilarity, bind, get_dissimilarity
from .._support import arrays, checks
from .._support.checks import Floats, Integers
from .._support.public import public


def nearest_two(kernel: Kernel, angles: Floats, centers: Floats) -> tuple[Integers, Floats]:
    """Return each angle's nearest centre, and its ratio a / b."""
    labels, ratios = np.empty(len(angles), dtype=np.int64), np.empty(len(angles))
    loops.nearest_two(kernel, angles, centers, labels, ratios)
    return labels, ratios


def penalty_base(kernel: Kernel, centers: Floats, shares: Floats) -> float:
    """Return q: k times the smallest share, times the smallest D between centres."""
    return min(len(centers) * float(shares.min()), 1.0) * loops.separation(kernel, centers)


def penalised(asw: Any, q: Any, t: Any) -> Any:
    return asw - (1 - q**t)


def check_t(t: Any) -> float:
    return checks.real(t, "t", 0, ends="[)")


@public
def silhouette(
    angles: Any, centers: Any, *, t: float = 0.0, dissimilarity: str | Dissimilarity = "pc"
) -> float:
    """Return the penalised average silhouette width, ``S_t = ASW - 1 + q**t``.

    ASW is ``1 - mean(a / b)``, for a and b the D from an angle to its nearest and second-nearest
    centres. With one centre b is 1, and where both are 0 the ratio is 0. q is k times the
    smallest cluster's share, times the smallest D between two centres; with one centre it is 1.

    Parameters
    ----------
    angles : ExtremeSample or array of shape (m, d)
        Non-negative rows on the dissimilarity's unit sphere.
    centers : array of shape (k, d)
        Each angle belongs to its nearest centre, or to the first of equally near ones.
    t : float
        The penalty's strength, at least 0. With 0 the result is the plain ASW.
    dissimilarity : str or Dissimilarity
        A name from `list_dissimilarities`, or an instance.

    Returns
    -------
    float
        At most 1. Higher is better.

    References
    ----------
    Rousseeuw (1987), J. Comput. Appl. Math. 20, 53-65, for the silhouette.

    Deng, Tang and Bai (2024), arXiv:2406.14535, section 3.1, for this form and its penalty.

    Examples
    --------
    >>> import tailclust as tc
    >>> angles, centers = [[1, 0], [0.96, 0.28], [0.96, 0.28], [0, 1]], [[1, 0], [0, 1]]
    >>> [round(tc.silhouette(angles, centers, t=t), 3) for t in (0, 0.1)]
    [0.957, 0.89]
    """
    dissimilarity, t = get_dissimilarity(dissimilarity), check_t(t)
    angles, _ = read_angles(angles, dissimilarity)
    centers = arrays.on_sphere(centers, "centers", dissimilarity.sphere_norm, angles.shape[1])
    kernel = bind(dissimilarity)
    labels, ratios = nearest_two(kernel, angles, centers)
    shares = np.bincount(labels, minlength=len(centers)) / len(labels)
    return float(penalised(1 - ratios.mean(), penalty_base(kernel, centers, shares), t))
