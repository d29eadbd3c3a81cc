"""From a raw table to a factor model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .._dissimilarities import Dissimilarity, get_dissimilarity
from .._order.selection import check_orders, check_rule, select_order
from .._sample.decluster import Run
from .._sample.extremes import ExtremeSample, Threshold, exceedances, to_sample
from .._sample.margins import Margins, Tail
from .._sample.source import Source, open_table
from .._sample.tables import Table
from .._support import checks
from .._support.checks import Seed
from .._support.public import public
from .._support.threads import Pool
from .doubts import find_doubts
from .result import FitResult, to_model


class Prepared(NamedTuple):
    """All that a fit needs of its table, which can then be let go."""

    sample: ExtremeSample
    margins: Margins | None
    doubts: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Recipe:
    """The checked options of `fit` that say what to do with a table."""

    threshold: Threshold
    dissimilarity: Dissimilarity
    orders: tuple[int, ...] | None
    t: float | str
    alpha: float
    standardize: bool
    tail: Tail

    @classmethod
    def checked(
        cls,
        *,
        fraction: float = 0.1,
        dissimilarity: str | Dissimilarity = "pc",
        orders: Iterable[int] | int | None = None,
        t: float | str = "auto",
        alpha: float = 2.0,
        standardize: bool = True,
        tail: Tail = "upper",
        radial_norm: float = 2,
        decluster: Run | None = None,
        **unknown: Any,
    ) -> Recipe:
        if unknown:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}; see the options of fit")
        dissimilarity = get_dissimilarity(dissimilarity)
        if not checks.flag(standardize, "standardize") and not (
            isinstance(tail, str) and tail == "upper"
        ):
            raise ValueError('tail must be "upper" with standardize=False: only ranks are turned')
        sphere_norm = dissimilarity.sphere_norm
        return cls(
            Threshold.checked(fraction, None, None, radial_norm, sphere_norm, decluster),
            dissimilarity,
            check_orders(orders),
            check_rule(t),
            checks.real(alpha, "alpha", 0),
            bool(standardize),
            tail,
        )

    def read(self, source: Source) -> tuple[Table, Margins | None]:
        """Return at least the extreme rows, on the common scale, and the margins."""
        if self.standardize:
            return source.ranked(self.threshold, self.alpha, self.tail)
        source.require_varying()
        return source.unscaled(self.threshold), None

    def prepare(self, table: Table, margins: Margins | None, pool: Pool | None = None) -> Prepared:
        rows, radii = exceedances(table, self.threshold, pool)
        sample = to_sample(table, self.threshold, rows, radii)
        return Prepared(sample, margins, find_doubts(table, rows, sample, margins))

    def sample(self, X: Any, missing: str, index: Any, n_jobs: int | None) -> Prepared:
        with Pool(n_jobs) as pool:
            source = open_table(X, "X", missing=missing, index=index, pool=pool)
            return self.prepare(*self.read(source), pool)

    def fit_sample(
        self,
        prepared: Prepared,
        random_state: Seed,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> FitResult:
        sample, margins, doubts = prepared
        if len(sample) < 2:
            remedy = "a shorter decluster" if sample.n_exceedances > 1 else "more rows"
            raise ValueError(
                f"X has too few rows: {sample.n_rows} give one extreme, and clustering needs at "
                f"least 2; use {remedy} or a larger fraction"
            )
        selection = select_order(
            sample,
            orders=self.orders,
            t=self.t,
            dissimilarity=self.dissimilarity,
            random_state=random_state,
            n_jobs=n_jobs,
            progress=progress,
        )
        if doubts:
            selection = replace(selection, clear=False, notes=(*doubts, *selection.notes))
        measure, model = to_model(sample, selection.clusterings[selection.order], self.alpha)
        return FitResult(sample, selection, measure, model, self.dissimilarity, margins)


@public
def fit(
    X: Any,
    *,
    fraction: float = 0.1,
    dissimilarity: str | Dissimilarity = "pc",
    orders: Iterable[int] | int | None = None,
    t: float | str = "auto",
    alpha: float = 2.0,
    standardize: bool = True,
    tail: Tail = "upper",
    missing: str = "raise",
    radial_norm: float = 2,
    decluster: Run | None = None,
    index: Any = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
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
    fraction : float
        The share of rows that count as extreme.
    dissimilarity : str or Dissimilarity
        A name from `list_dissimilarities`, or an instance. Angles are put on its sphere.
    orders : iterable of int, or int, optional
        The numbers of patterns to try: 1 to 14 by default.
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
    random_state : int or numpy.random.Generator, optional
        Fixes the search.
    n_jobs : int, optional
        Threads: one by default, and -1 for every CPU. The result is the same for any number.
    progress : bool
        Show a progress bar; needs tqdm.

    Returns
    -------
    FitResult

    Examples
    --------
    >>> import tailclust as tc
    >>> truth = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]])
    >>> result = tc.fit(truth.sample(5000, random_state=0), random_state=0)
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
    )
    rng = checks.generator(random_state)
    return recipe.fit_sample(recipe.sample(X, missing, index, n_jobs), rng, n_jobs, progress)
