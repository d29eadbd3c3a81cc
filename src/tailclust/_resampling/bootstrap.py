"""A bootstrap of the whole pipeline."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._fitting.fit import Recipe
from .._fitting.result import FitResult, to_model
from .._order.selection import select_order, supported_orders
from .._sample.decluster import clock
from .._sample.extremes import ExtremeSample, take_extremes
from .._sample.margins import rank_columns
from .._sample.source import load_table
from .._sample.tables import Table
from .._support import checks, printing
from .._support.checks import Floats, Integers, Seed, is_from
from .._support.frozen import Frozen
from .._support.public import public
from .._support.threads import Pool, run_tasks
from .matching import match

if TYPE_CHECKING:
    from concurrent.futures import Executor


@public
@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Frozen):
    """A fit, and its b replicates. Made by `bootstrap`.

    Every replicate's estimates are taken at the order k of `fit`, whichever order it chose
    itself, with its factors matched to those of `fit`.

    Attributes
    ----------
    fit : FitResult
        The fit to the data as given.
    orders : ndarray of shape (b,)
        The order that each replicate chose.
    atoms : ndarray of shape (b, k, d)
    weights : ndarray of shape (b, k)
    coefficients : ndarray of shape (b, d, k)
    n_failed : int
        Resamples left out, for a constant column or too few distinct extremes.
    """

    fit: FitResult
    orders: Integers
    atoms: Floats
    weights: Floats
    coefficients: Floats
    n_failed: int

    @property
    def order_shares(self) -> dict[int, float]:
        """How often each order won."""
        orders, counts = np.unique(self.orders, return_counts=True)
        return dict(zip(orders.tolist(), (counts / counts.sum()).tolist(), strict=True))

    def interval(self, of: str = "coefficients", *, level: float = 0.95) -> tuple[Floats, Floats]:
        """Return the lower and upper percentile limits of "atoms", "weights" or "coefficients".

        They reflect sampling error at this threshold and order, not the bias of the threshold.
        """
        replicates = getattr(self, checks.choice(of, "of", ("atoms", "weights", "coefficients")))
        level = checks.real(level, "level", 0, 1)
        low, high = np.quantile(replicates, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return low, high

    def __repr__(self) -> str:
        limits = np.concatenate(
            [np.array(self.interval("weights"))[:, None], self.interval()], axis=1
        )
        rows = [
            [name, *(f"{a:.2f}-{b:.2f}" for a, b in zip(low, high, strict=True))]
            for name, low, high in zip(("weight", *self.fit.columns), *limits, strict=True)
        ]
        failed = f" ({self.n_failed} more could not be fitted)" if self.n_failed else ""
        wins = ", ".join(f"{k} in {share:.0%}" for k, share in self.order_shares.items())
        return (
            f"{len(self.orders)} resamples{failed} chose order {wins}\n"
            f"95% intervals for the weights and coefficients at order {self.fit.order}\n"
            + printing.Grid(["factor", *map(str, range(self.fit.order))], rows).text()
        )


@dataclass(frozen=True)
class _Resampler:
    """All that a worker needs to make and fit one resample."""

    values: Floats
    signs: Floats | None  # of each column's tail; None if the values are not to be ranked
    steps: np.ndarray[Any, Any] | None  # from each row's predecessor to it, for declustering
    block: int
    recipe: Recipe
    atoms: Floats
    seed: int

    def resample(self, rng: np.random.Generator) -> ExtremeSample | None:
        """The extremes of a resample, or None if by chance it has too little to fit."""
        n, threshold = len(self.values), self.recipe.threshold
        starts = rng.integers(n, size=-(-n // self.block))
        rows = (starts[:, None] + np.arange(self.block)).ravel()[:n] % n
        values = np.asfortranarray(self.values[rows])
        if not (np.fmin.reduce(values) < np.fmax.reduce(values)).all():
            return None
        gaps = np.isnan(values).sum(axis=0)
        table = Table(
            values, "a resample of X", None, None, n, n_missing=gaps if gaps.any() else None
        )
        if self.signs is not None:
            rank_columns(values, table.n_missing, self.signs, self.recipe.alpha, Pool())
        if np.count_nonzero((values > 0).any(axis=1)) < (threshold.size(n, table.n_missing) or 1):
            return None
        if self.steps is not None:
            when = np.cumsum(self.steps[rows])
            table = (
                replace(table, index=when) if when.dtype.kind == "m" else replace(table, kept=when)
            )
        return take_extremes(table, threshold)

    def replicate(self, number: int) -> tuple[int, Floats, Floats, Floats] | None:
        recipe, k = self.recipe, len(self.atoms)
        D, rng = recipe.dissimilarity, np.random.default_rng([self.seed, number])
        if (sample := self.resample(rng)) is None:
            return None
        orders = supported_orders(sample.angles, D, recipe.orders)
        if k not in orders:
            return None
        selection = select_order(
            sample, orders=orders, t=recipe.t, dissimilarity=D, random_state=rng
        )
        clustering = selection.clusterings[k]
        if not clustering.centers.any(axis=0).all():
            return None
        measure, model = to_model(sample, clustering, recipe.alpha)
        own = match(D, self.atoms, measure.atoms)[1]
        return selection.order, measure.atoms[own], measure.weights[own], model.coefficients[:, own]


@public
def bootstrap(
    X: Any,
    *,
    n_resamples: int = 200,
    block: int | None = None,
    missing: str = "raise",
    index: Any = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> Bootstrap:
    """Resample the rows and repeat the whole fit: ranks, extremes, order and model.

    Parameters
    ----------
    X : table of shape (n, d)
        In memory.
    n_resamples : int
    block : int, optional
        For a time series, draw runs of this many rows in time order, wrapping round at the end.
        Make it several times the length of a storm. Declustering needs it.
    executor : concurrent.futures.Executor, optional
        Runs the resamples in place of `n_jobs` threads, with the same results. It is left open.
    missing, index, random_state, n_jobs, progress, **options
        As for `fit`.

    Returns
    -------
    Bootstrap
    """
    recipe, rng = Recipe.checked(**options), checks.generator(random_state)
    n_resamples, run = checks.integer(n_resamples, "n_resamples", 2), recipe.threshold.run
    if is_from(X, "dask.array", "Array"):
        raise ValueError("X must be in memory for a bootstrap; pass X.compute(), and an executor")
    table = load_table(X, "X", missing=missing, index=index)
    values, steps, n = table.values, None, len(table.values)
    if block is None and run is not None:
        raise ValueError("decluster needs block=, since single rows drawn at random form no storms")
    if block is not None:
        if checks.integer(block, "block") > n // 2:
            raise ValueError(f"block must be at most half of the {n} rows; got {block}")
        when = clock(table.positions(np.arange(n)), table.index, run)
        in_order = np.argsort(when, kind="stable")
        values = values[in_order]
        if run is not None:
            steps = np.diff(when[in_order])
            steps = np.append(steps.max(), steps)

    fit = recipe.fit_sample(recipe.sample(X, missing, index, n_jobs), rng, n_jobs)
    signs = None if fit._margins is None else fit._margins.signs
    resampler = _Resampler(
        values, signs, steps, int(block or 1), recipe, fit.measure.atoms, checks.draw_seed(rng)
    )
    replicates = run_tasks(
        resampler.replicate,
        list(range(n_resamples)),
        n_jobs=n_jobs,
        executor=executor,
        progress=progress,
        label="resamples",
    )
    fitted = [replicate for replicate in replicates if replicate is not None]
    if 2 * len(fitted) < n_resamples:
        raise ValueError(
            f"most resamples of X had a constant column or fewer than {fit.order} distinct "
            "extremes; use more rows, a larger fraction or lower orders"
        )
    orders, atoms, weights, coefficients = map(np.array, zip(*fitted, strict=True))
    return Bootstrap(fit, orders, atoms, weights, coefficients, n_resamples - len(fitted))
