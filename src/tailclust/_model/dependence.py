"""Joint exceedances, counted in data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from .._sample.ranks import Tail, tail_signs
from .._sample.source import load_table
from .._screening.fill_values import describe_fill_values, find_fill_values
from .._screening.order_statistics import order_statistics
from .._support import checks
from .._support.checks import Floats
from .._support.errors import TiesWarning, warn
from .._support.public import public
from .._table.gaps import Missing
from .variables import pair_frame

if TYPE_CHECKING:
    import pandas


@overload
def empirical_chi(
    X: Any,
    *,
    quantile: float = ...,
    tail: Tail = ...,
    missing: Missing = ...,
    as_frame: Literal[False] = ...,
) -> Floats: ...
@overload
def empirical_chi(
    X: Any, *, quantile: float = ..., tail: Tail = ..., missing: Missing = ..., as_frame: bool
) -> pandas.DataFrame: ...
@public
def empirical_chi(
    X: Any,
    *,
    quantile: float = 0.95,
    tail: Tail = "upper",
    missing: Missing = "raise",
    as_frame: bool = False,
) -> Floats | pandas.DataFrame:
    """Return the observed counterpart of `FactorModel.chi`.

    Entry (i, j) is the number of rows in which both variables exceed their empirical
    `quantile`, over the mean of the two numbers that do so singly. The model's χ is a limit, and
    at a finite level even independent variables give ``1 - quantile``.

    Parameters
    ----------
    X : table of shape (n, d)
        Raw values, as for `fit`.
    quantile : float
        The level, in (0, 1).
    tail, missing
        As for `standardize`. With "partial", each pair is counted on the rows where both are
        observed, and is NaN if neither exceeds in any of those.
    as_frame : bool
        Return a pandas frame, with the variables' names on both axes.

    Returns
    -------
    ndarray or pandas.DataFrame of shape (d, d)

    References
    ----------
    Coles, Heffernan and Tawn (1999), Extremes 2, 339-365.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> tc.empirical_chi(X, as_frame=True).round(1)
         x0   x1   x2
    x0  1.0  0.9  0.2
    x1  0.9  1.0  0.4
    x2  0.2  0.4  1.0
    """
    quantile = checks.real(quantile, "quantile", 0, 1)
    table = load_table(X, "X", missing=missing)
    table.require_varying()
    signs = tail_signs(tail, table.columns)
    if codes := find_fill_values(order_statistics(table.values, table.n_missing, signs)):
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
    # Entry (i, j) counts the exceedances of i in the rows where j is observed.
    singly = both.diagonal()[:, None]
    if table.n_missing is not None:
        singly = hits.T @ ~np.isnan(table.values[rows])
    with np.errstate(invalid="ignore"):
        chi = 2 * both / (singly + singly.T)
    return pair_frame(chi, table.columns) if checks.flag(as_frame, "as_frame") else chi
