"""From a raw table to a factor model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

from .._dissimilarities import Dissimilarity
from .._sample.ranks import Tail
from .._support import checks
from .._support.checks import Count, Seed
from .._support.public import public
from .._table.gaps import Missing
from .._time.runs import Run
from .recipe import Recipe
from .result import FitResult


@public
def fit(
    X: Any,
    *,
    fraction: float | Literal["auto"] = 0.1,
    dissimilarity: str | Dissimilarity = "pc",
    orders: Iterable[Count] | Count | None = None,
    t: float | Literal["auto"] = "auto",
    alpha: float = 2.0,
    standardize: bool = True,
    tail: Tail = "upper",
    missing: Missing = "raise",
    radial_norm: float = 2,
    decluster: Run | None = None,
    index: Any = None,
    season: bool = False,
    covariates: Any = None,
    random_state: Seed = None,
    n_jobs: Count | None = None,
    progress: bool = False,
) -> FitResult:
    """Find the patterns in which variables are extreme together, and model them.

    This runs `standardize`, `extremes` and `select_order`, and turns the chosen clustering into
    a `MaxLinear` model.

    Parameters
    ----------
    X : table of shape (n, d)
        A NumPy or Dask array, a pandas or Polars frame, or an xarray object. An xarray field
        may have time and any other dimensions, in any order: each cell is a variable.
    fraction : float or "auto"
        The share of rows that count as extreme. "auto" chooses it, and says why in a note.
    dissimilarity : str or Dissimilarity
        A name from `list_dissimilarities`, or an instance. Angles are put on its sphere.
    orders : iterable of int, or int, optional
        The numbers of patterns to try. By default 1 to 14 and, with ``t="auto"``, a few higher
        ones if the sample shows more patterns.
    t : float or "auto"
        The silhouette's penalty; see `select_order`.
    alpha : float
        The tail index of the common scale, and of the model.
    standardize : bool
        False if X is already non-negative, with equal tails of index `alpha`.
    tail : "upper", "lower", or a list or dict of these
        The extreme end, for all columns or for each.
    missing : "raise", "drop" or "partial"
        Refuse a gap, leave out each row that has one, or use every observed value.
    radial_norm, decluster, index
        As for `extremes`.
    season : bool
        Take the annual cycle out of each variable, and the daily one out of hourly data, so that
        a value is extreme for its time of year. The rows need dates.
    covariates : "time", series, frame or dict, optional
        Take out each variable's change with these. They are indexed by year or by date, and must
        cover the record. A variable shifts or scales with them, whichever its data show.
    random_state : int or numpy.random.Generator, optional
        Fixes the search, if `t` is a number. With ``t="auto"`` the search draws from a stream of
        its own, so that one table gives one answer.
    n_jobs : int, optional
        Threads: one by default, and -1 for every CPU. The result is the same for any number.
    progress : bool
        Show a progress bar; needs tqdm.

    Returns
    -------
    FitResult

    See Also
    --------
    group_variables : Groups of variables, which need no sharp patterns.
    joint_tail : Probabilities and return levels.
    bootstrap, stability : How far to trust the patterns.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535.

    Examples
    --------
    >>> import tailclust as tc
    >>> truth = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]])
    >>> result = tc.fit(truth.sample(5000, random_state=0))
    >>> result.order, sorted(result.group_members)
    (2, [('x0', 'x1'), ('x2',)])
    """
    recipe = Recipe.checked(
        fraction=fraction,
        dissimilarity=dissimilarity,
        orders=orders,
        t=t,
        alpha=alpha,
        standardize=standardize,
        tail=tail,
        radial_norm=radial_norm,
        decluster=decluster,
        season=season,
        covariates=covariates,
    )
    rng = checks.generator(random_state)
    return recipe.fit(X, missing, index, rng, n_jobs, progress)
