"""The first two steps of a fit, for those who take them by hand."""

from __future__ import annotations

from typing import Any

from .._support import checks
from .._support.checks import Count
from .._support.public import public
from .._support.threads import Pool
from .._table.gaps import Missing
from .._time.runs import Run
from .extremes import Threshold, take_extremes
from .ranks import Tail
from .sample import ExtremeSample
from .source import open_table


@public
def standardize(
    X: Any,
    *,
    alpha: float = 2.0,
    tail: Tail = "upper",
    missing: Missing = "raise",
    n_jobs: Count | None = None,
) -> Any:
    """Give every column standard α-Fréchet margins, by its ranks.

    With F the share of strictly smaller values in its column, a value becomes
    ``(-log F) ** (-1 / alpha)``. Equal values stay equal, and a column's minimum becomes 0.

    Parameters
    ----------
    X : table of shape (n, d)
        A NumPy or Dask array, a pandas or Polars frame, or an xarray object.
    alpha : float
        The tail index of the result.
    tail : "upper", "lower", or a list or dict of these
        The extreme end, for all columns or for each. A dict's other columns are "upper".
    missing : "raise", "drop" or "partial"
        With "drop", a row with a missing value is left out of the ranks and comes back as all
        NaN, so that rows keep their positions. With "partial", each column is ranked on its own
        values, and its gaps stay. Pass the same `missing` to `extremes`.
    n_jobs : int, optional
        Threads: one by default, and -1 for every CPU.

    Returns
    -------
    table of shape (n, d)
        The same kind of table as `X`, with its labels, in float64.

    Warns
    -----
    TiesWarning
        If ties in a column's tail are heavy enough to distort the angles. A Dask array is ranked
        lazily, so for one only `fit` gives this warning.

    See Also
    --------
    extremes, fit

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 6.2.

    Examples
    --------
    >>> import tailclust as tc
    >>> tc.standardize([[10, 5], [30, 5.5], [20, 7], [40, 6]], alpha=1).round(2)
    array([[0.  , 0.  ],
           [1.44, 0.72],
           [0.72, 3.48],
           [3.48, 1.44]])
    """
    alpha = checks.real(alpha, "alpha", 0)
    with Pool(n_jobs) as pool:
        return open_table(X, "X", missing=missing, pool=pool).standardized(alpha, tail)


@public
def extremes(
    Z: Any,
    *,
    fraction: float | None = None,
    count: Count | None = None,
    radius: float | None = None,
    radial_norm: float = 2,
    sphere_norm: float = 2,
    missing: Missing = "raise",
    decluster: Run | None = None,
    index: Any = None,
) -> ExtremeSample:
    """Take the rows of largest norm, and project them on a sphere.

    Parameters
    ----------
    Z : table of shape (n, d)
        Non-negative values on a common scale, as `standardize` gives.
    fraction : float, optional
        Take ``ceil(fraction * n)`` rows. This is the default, with 0.1.
    count : int, optional
        Take this many rows.
    radius : float, optional
        Take every row whose radial norm is at least this.
    radial_norm, sphere_norm : float
        The p > 0, or ``inf``, of the norm that ranks the rows and of the one that scales them.
    missing : "raise", "drop" or "partial"
        With "drop", n counts complete rows. With "partial", rows are ranked by their observed
        values, and each gap in an extreme row is filled from the most similar ones. n is then
        the mean number of values in a column, which keeps the threshold where it is without gaps.
    decluster : int, str or timedelta, optional
        Keep only the largest row of each storm. A storm goes on while each extreme row comes
        within this many rows, or this time span ("36h", "3D"), of the one before.
    index : str or array of shape (n,), optional
        Row labels, or the name of the column that holds them. By default, the table's own index.

    Returns
    -------
    ExtremeSample

    See Also
    --------
    standardize, cluster, select_order

    Notes
    -----
    Among rows of equal radius, the one with the greater largest value goes first, then the
    greater second largest, and so on; then the greater first column, and so on. Only identical
    rows are taken by position, so the order of the rows never changes the angles.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 2.3.

    Smith and Weissman (1994), J. R. Statist. Soc. B 56, 515-528, for declustering by runs.

    Examples
    --------
    >>> import tailclust as tc
    >>> sample = tc.extremes([[1, 1], [3, 4], [0, 9], [2, 1]], count=2)
    >>> sample.rows.tolist(), sample.radii.tolist(), sample.angles.round(2).tolist()
    ([2, 1], [9.0, 5.0], [[0.0, 1.0], [0.6, 0.8]])
    """
    threshold = Threshold.checked(fraction, count, radius, radial_norm, sphere_norm, decluster)
    table = open_table(Z, "Z", missing=missing, index=index).unscaled(threshold)
    return take_extremes(table, threshold)
