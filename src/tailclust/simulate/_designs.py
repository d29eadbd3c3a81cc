"""Random max-linear models, as the paper draws them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._model.factors import MaxLinear
from .._support import checks
from .._support.checks import Count, Seed

# For each (d, k): which variables each factor but the last drives, and its draws' upper limit.
_PATTERNS = {
    (4, 2): (["1111"], 1 / 2),
    (4, 6): (["1111", "1010", "0101", "1100", "0011"], 1 / 3),
    (6, 6): (["111111", "101010", "010101", "111000", "000111"], 1 / 3),
    (10, 6): (["1111111111", "1100000000", "0011000000", "0000110000", "0000001111"], 1 / 2),
}

#: The (d, k) of the paper's four designs.
DESIGNS = tuple(_PATTERNS)


def check_design(shape: Any) -> tuple[int, int]:
    if not np.iterable(shape) or tuple(shape) not in DESIGNS:
        raise ValueError(f"the design (d, k) must be one of {DESIGNS}; got {shape!r}")
    return DESIGNS[DESIGNS.index(tuple(shape))]


def design(d: Count, k: Count, *, random_state: Seed = None) -> MaxLinear:
    """Draw a max-linear model, with α = 1, from one of the paper's designs.

    Each non-zero coefficient of the first k - 1 factors is a fresh uniform draw, and the last
    factor makes every row sum to 1.

    Parameters
    ----------
    d, k : int
        The numbers of variables and of factors: one of `DESIGNS`.
    random_state : int or numpy.random.Generator, optional
        Fixes the draw.

    Returns
    -------
    MaxLinear

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 6.1.

    Examples
    --------
    >>> import tailclust as tc
    >>> model = tc.simulate.design(4, 6, random_state=0)
    >>> model.order, model.sample(1000, random_state=0).shape
    (6, (1000, 4))
    """
    patterns, limit = _PATTERNS[check_design((d, k))]
    driven = np.array([[digit == "1" for digit in pattern] for pattern in patterns]).T
    B = driven * checks.generator(random_state).uniform(0, limit, driven.shape)
    return MaxLinear(np.column_stack([B, 1 - B.sum(axis=1)]), alpha=1.0)
