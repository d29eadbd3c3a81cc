"""Groups of variables from how often each pair is together, by complete linkage."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.checks import Floats, Integers


def _tree(shares: Floats) -> Any:
    from scipy.cluster.hierarchy import linkage

    return linkage(1 - shares[np.triu_indices(len(shares), 1)], "complete")


def linked_groups(shares: Floats, level: float) -> Integers:
    """Label the variables so that every pair in a group has a share of at least `level`."""
    from scipy.cluster.hierarchy import fcluster

    return fcluster(_tree(shares), 1 - level + 1e-12, "distance").astype(np.int64)


def linked_order(shares: Floats) -> Integers:
    """An order of the variables in which each such group is unbroken, at any level."""
    from scipy.cluster.hierarchy import leaves_list

    return leaves_list(_tree(shares)).astype(np.int64)
