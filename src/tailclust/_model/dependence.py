"""Joint exceedances: their exact probability in a max-linear model, and their count in data."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._sample.margins import Tail, sorted_margins, tail_signs
from .._sample.source import load_table
from .._sample.suspects import describe_codes, find_codes
from .._support import checks
from .._support.checks import Floats
from .._support.errors import TiesWarning, warn
from .._support.public import public

_MAX_BRANCHES = 10_000_000


def all_exceed(rates: Floats) -> float:
    """The probability that every row i has some j with E[j] < rates[i, j], for exponential E.

    Factor by factor, track the probability of each set of rows still waiting. A factor clears
    the rows with its largest rates first, so it has only s + 1 outcomes. Unlike inclusion and
    exclusion this adds only positive terms, and so stays accurate however rare the event.
    """
    s = len(rates)
    kind, limit = (np.int64, _MAX_BRANCHES) if s < 63 else (object, _MAX_BRANCHES // 20)
    bits = np.array([1 << i for i in range(s)], dtype=kind)
    waiting, chances = np.array([(1 << s) - 1], dtype=kind), np.ones(1)
    for column in rates.T:
        rising = np.argsort(column)
        edges = np.concatenate([[0], column[rising], [np.inf]])
        odds = np.exp(-edges[:-1]) * -np.expm1(-np.diff(edges))
        missed = np.concatenate([np.zeros(1, dtype=kind), np.cumsum(bits[rising])])[odds > 0]
        if len(waiting) * len(missed) > limit:
            raise ValueError(
                f"the exact probability that all of {s} variables exceed would take too long; "
                "choose fewer variables, or pass limit=True"
            )
        waiting, merged = np.unique((waiting[:, None] & missed).ravel(), return_inverse=True)
        chances = np.bincount(merged, np.outer(chances, odds[odds > 0]).ravel()).astype(float)
    return float(chances[waiting == 0].sum())


@public
def empirical_chi(
    X: Any, *, quantile: float = 0.95, tail: Tail = "upper", missing: str = "raise"
) -> Floats:
    """Return the observed counterpart of `FactorModel.chi`, as a (d, d) array.

    Entry (i, j) is the number of rows in which both variables exceed their empirical
    `quantile`, over the mean of the two numbers that do so singly. The model's χ is a limit, and
    at a finite level even independent variables give ``1 - quantile``.

    Parameters
    ----------
    X : table of shape (n, d)
    quantile : float
        The level, in (0, 1).
    tail, missing
        As for `standardize`. With "partial", each pair is counted on the rows where both are
        observed, and is NaN if neither exceeds in any of those.
    """
    quantile = checks.real(quantile, "quantile", 0, 1)
    table = load_table(X, "X", missing=missing)
    table.require_varying()
    signs = tail_signs(tail, table.columns)
    if codes := find_codes(sorted_margins(table.values, table.n_missing, signs)):
        warn(describe_codes(codes, table.names), TiesWarning)
    exceeds = np.empty(table.values.shape, dtype=bool, order="F")
    for j, sign in enumerate(signs):
        column = sign * table.values[:, j]
        exceeds[:, j] = column > np.nanquantile(column, quantile, method="inverted_cdf")
        if not exceeds[:, j].any():
            raise ValueError(
                f"no value in {table.column(j)} of X exceeds its {quantile:g} quantile; "
                "use a lower quantile"
            )
    rows = exceeds.any(axis=1)
    hits = exceeds[rows].astype(np.float64)
    both = hits.T @ hits
    if table.n_missing is None:
        return 2 * both / np.add.outer(both.diagonal(), both.diagonal())
    singly = hits.T @ ~np.isnan(table.values[rows])
    with np.errstate(invalid="ignore"):
        return 2 * both / (singly + singly.T)
