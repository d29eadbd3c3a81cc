"""Joint exceedances, counted in data."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._sample.fill_values import describe_fill_values, find_fill_values
from .._sample.margins import Tail, sorted_margins, tail_signs
from .._sample.source import load_table
from .._support import checks
from .._support.checks import Floats
from .._support.errors import TiesWarning, warn
from .._support.public import public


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
    if codes := find_fill_values(sorted_margins(table.values, table.n_missing, signs)):
        warn(describe_fill_values(codes, table.names), TiesWarning)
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
