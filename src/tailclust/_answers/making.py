"""`joint_tail`: a fit, and the record that its law is built from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from .._dissimilarities import Dissimilarity
from .._fitting.recipe import Recipe
from .._marginal.given import check_margin
from .._sample.ranks import Tail
from .._sample.source import open_table
from .._storms.climate import Climate
from .._storms.record import Record
from .._support import checks
from .._support.checks import Count, Seed
from .._support.public import public
from .._support.threads import Pool
from .._table.gaps import Missing
from .._table.names import default_names, find_column, labelled
from .._time.runs import Run, check_run
from .bounds import check_bounds, read_bounds
from .patterns import label_rows
from .tail import JointTail


@public
def joint_tail(
    X: Any,
    *,
    margins: Mapping[Any, Any] | None = None,
    bounds: Mapping[Any, tuple[float | None, float | None]] | None = None,
    window: Run | None = None,
    years: float | None = None,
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
) -> JointTail:
    """Fit a table's joint tail, for probabilities, return levels, risks and synthetic storms.

    It also finds the table's patterns. They shape the answers only if they are clear and sharp, as
    for a factor model. Otherwise they just say which kind of storm carries an answer.

    Parameters
    ----------
    X : table of shape (n, d)
        As for `fit`, or one variable alone. Rows are taken to be in time order, unless they have
        dates. The result keeps a copy of a table in memory, and a Dask array as it is.
    margins : dict, optional
        For some variables, a distribution to use in place of the fitted one: an object with
        ``cdf`` and perhaps ``sf``, as SciPy's frozen ones, or a distribution function.
    bounds : dict, optional
        For some variables, the least and the greatest value that is physically possible, as
        ``{"humidity": (0, 100), "flow": (0, None)}``. No answer goes beyond them.
    window : int, str or timedelta, optional
        Variables that pass their thresholds at most this far apart count as passing together: a
        number of rows, or a time span such as "3D". By default they must pass in one row.
    years : float, optional
        The length of the record, for a catalogue of events. Each row is then a storm of its own,
        unless the rows have regular dates or `decluster` is given.
    fraction, dissimilarity, orders, t, alpha, standardize, tail, missing, radial_norm, index
        As for `fit`.
    decluster : int, str or timedelta, optional
        As for `fit`. It also sets the run that ends a storm, for return periods: by default three
        days, or one row if the rows are further apart.
    season, covariates
        As for `fit`. With covariates, the answers are for the climate of the record's last year,
        and `JointTail.at` gives any other. They are still for the whole year, with its seasons.
    random_state, n_jobs, progress
        As for `fit`.

    Returns
    -------
    JointTail

    See Also
    --------
    fit : The patterns alone.

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, for the patterns.

    Heffernan and Tawn (2004), J. R. Statist. Soc. B 66, 497-546, for the law.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.5, 0.5, 0], [0.5, 0, 0.5]]).sample(20_000, random_state=0)
    >>> p = tc.joint_tail(X).probability(quantiles=0.9999)
    >>> print(f"{p:.0e}")  # half of each variable's extremes are shared
    5e-05
    """
    if not isinstance(margins := labelled({} if margins is None else margins), Mapping):
        raise ValueError(
            "margins must be a dict from variables to their distributions; "
            f"got {type(margins).__name__}"
        )
    check_run(window, "window")
    years = None if years is None else checks.real(years, "years", 0)
    rng = checks.generator(random_state)
    # These still apply to part of the rows, as in a backtest.
    options: dict[str, Any] = {
        "fraction": fraction,
        "dissimilarity": dissimilarity,
        "alpha": alpha,
        "standardize": standardize,
        "radial_norm": radial_norm,
    }
    recipe = Recipe.checked(
        orders=orders,
        t=t,
        tail=tail,
        decluster=decluster,
        season=season,
        covariates=covariates,
        **options,
    )
    with Pool(n_jobs) as pool:
        source = open_table(X, "X", missing=missing, index=index, pool=pool, keep=True, single=True)
        names = source.given.names or default_names(source.given.values.shape[1])
        limits = read_bounds({} if bounds is None else bounds, names)
        recipe, stationary = recipe.on_stationary(source, pool, limits)
        table, statistics = recipe.read(stationary)
        prepared = recipe.prepare(table, statistics, pool)
    own = {find_column(k, names, "margins"): check_margin(v, k) for k, v in margins.items()}
    record = Record.of(source, table, decluster, window, years)
    del table, stationary  # copies of X, which the fit may no longer need
    record.bounds = check_bounds(limits, record)
    if both := sorted(own.keys() & record.bounds.keys()):
        raise ValueError(
            f"{names[both[0]]!r} is in both margins and bounds; a given distribution has its own "
            "limits, so leave it out of bounds"
        )
    if own and covariates is not None:
        raise ValueError("margins are fixed, so they cannot change with covariates; give only one")
    result = recipe.fit_sample(prepared, rng, n_jobs, progress)
    record.drift_fields = result._drift_fields
    if covariates is not None:
        last = int(record.require_dates("covariates").years.max())
        record = record.in_climate(Climate().changed(record.drift, last, None, None))
    if record.lazy:  # so that a question reads only the columns that it names
        label_rows(record, result)
    return JointTail(result, record, own, options | {"n_jobs": n_jobs})
