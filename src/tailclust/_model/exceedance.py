"""The exact probability that all of some variables exceed, in a max-linear model."""

from __future__ import annotations

import numpy as np

from .._support.checks import Floats

_MAX_BRANCHES = 10_000_000


def all_exceed(rates: Floats) -> float:
    """The probability that every row i has some j with E[j] < rates[i, j], for exponential E.

    Factor by factor, track the probability of each set of rows still waiting. A factor clears
    the rows with its largest rates first, so it has only s + 1 outcomes. Unlike inclusion and
    exclusion this adds only positive terms, and so stays accurate however rare the event.
    Factors that drive one row alone are left to the end, where each waiting row needs its own.
    """
    s = len(rates)
    kind, limit = (np.int64, _MAX_BRANCHES) if s < 63 else (object, _MAX_BRANCHES // 20)
    bits = np.array([1 << i for i in range(s)], dtype=kind)
    waiting, chances = np.array([(1 << s) - 1], dtype=kind), np.ones(1)
    shared = np.count_nonzero(rates, axis=0) > 1
    for column in rates.T[shared]:
        rising = np.argsort(column)
        edges = np.concatenate([[0], column[rising], [np.inf]])
        branches = np.exp(-edges[:-1]) * -np.expm1(-np.diff(edges))
        missed = np.concatenate([np.zeros(1, dtype=kind), np.cumsum(bits[rising])])[branches > 0]
        if len(waiting) * len(missed) > limit:
            raise ValueError(
                f"the exact probability that all of {s} variables exceed would take too long; "
                "choose fewer variables, or pass limit=True"
            )
        waiting, merged = np.unique((waiting[:, None] & missed).ravel(), return_inverse=True)
        chances = np.bincount(merged, np.outer(chances, branches[branches > 0]).ravel()).astype(
            float
        )
    for bit, own in zip(bits, -np.expm1(-rates[:, ~shared].sum(axis=1)), strict=True):
        chances[waiting & bit != 0] *= own
    return float(chances.sum())
