"""A bootstrap of the whole pipeline."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._dissimilarities import Dissimilarity
from .._fitting.recipe import Recipe
from .._fitting.result import FitResult
from .._sample.ranks import Tail
from .._sample.sample import fraction_of
from .._sample.source import InMemory, Source, hold_table
from .._support import checks, printing
from .._support.checks import Count, Floats, Integers, Seed, is_from
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool, run_tasks
from .._table.gaps import Missing
from .._table.tables import Table
from .._time.runs import Run, Span, check_run, clock
from .groups import linked_groups
from .replicates import Resampler

if TYPE_CHECKING:
    from concurrent.futures import Executor


@public
@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Report):
    """A fit, and its b replicates. Made by `bootstrap`.

    Every replicate's estimates are taken at the order k of `fit`, whichever order it chose
    itself, with its factors matched to those of `fit`.

    Attributes
    ----------
    fit : FitResult
        The fit to the data as given.
    orders : ndarray of shape (b,)
        The order that each replicate chose, on its distinct rows.
    atoms : ndarray of shape (b, k, d)
        The atoms of each replicate's spectral measure.
    weights : ndarray of shape (b, k)
        Their weights.
    coefficients : ndarray of shape (b, d, k)
        Those of each replicate's max-linear model.
    n_failed : int
        Resamples left out, for a constant column or too few distinct extremes.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> boot = tc.bootstrap(X, n_resamples=10, orders=[2, 3], random_state=0)
    >>> boot.order_shares, boot.coefficients.shape
    ({2: 1.0}, (10, 3, 2))
    """

    fit: FitResult
    orders: Integers
    atoms: Floats
    weights: Floats
    coefficients: Floats
    n_failed: int
    _groups: Integers | None = None  # at each replicate's own order; the first release kept none

    @property
    def pair_shares(self) -> Floats:
        """How often each pair of variables shared a group, at the replicates' own orders."""
        groups = self.coefficients.argmax(axis=2) if self._groups is None else self._groups
        counts = np.zeros((groups.shape[1],) * 2)
        for own in groups:
            counts += own[:, None] == own
        return counts / len(groups)

    def stable_groups(self, *, level: float = 0.9) -> tuple[tuple[str, ...], ...]:
        """Return the groups that hold whatever the order, largest first.

        Parameters
        ----------
        level : float
            Every pair in a group shared one in at least this share of the replicates.

        Returns
        -------
        tuple of tuple of str
            The names in each group. A variable with no such partner is a group of its own.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
        >>> tc.bootstrap(X, n_resamples=10, orders=[2, 3], random_state=0).stable_groups()
        (('x0', 'x1'), ('x2',))
        """
        labels = linked_groups(self.pair_shares, checks.share(level, "level"))
        groups: dict[int, list[str]] = {}
        for name, label in zip(self.fit.columns, labels.tolist(), strict=True):
            groups.setdefault(label, []).append(name)
        return tuple(sorted(map(tuple, groups.values()), key=len, reverse=True))

    @property
    def order_shares(self) -> dict[int, float]:
        """How often each order won."""
        orders, counts = np.unique(self.orders, return_counts=True)
        return dict(zip(orders.tolist(), (counts / counts.sum()).tolist(), strict=True))

    def interval(
        self,
        of: Literal["atoms", "weights", "coefficients"] = "coefficients",
        *,
        level: float = 0.95,
    ) -> tuple[Floats, Floats]:
        """Return percentile limits for an estimate.

        They reflect sampling error at this threshold and order, not the bias of the threshold.

        Parameters
        ----------
        of : "atoms", "weights" or "coefficients"
            The estimate.
        level : float
            The share of the replicates that lie between the limits.

        Returns
        -------
        low, high : ndarray
            Each has the shape of the estimate.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
        >>> boot = tc.bootstrap(X, n_resamples=20, orders=2, random_state=0)
        >>> low, high = boot.interval("weights", level=0.9)
        >>> bool(low[0] < boot.fit.measure.weights[0] < high[0])
        True
        """
        replicates = getattr(self, checks.choice(of, "of", ("atoms", "weights", "coefficients")))
        level = checks.real(level, "level", 0, 1)
        low, high = np.quantile(replicates, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return low, high

    def _table(self) -> printing.TextTable:
        limits = np.concatenate(
            [np.array(self.interval("weights"))[:, None], self.interval()], axis=1
        )
        rows = [
            [name, *(f"{a:.2f}-{b:.2f}" for a, b in zip(low, high, strict=True))]
            for name, low, high in zip(("weight", *self.fit.columns), *limits, strict=True)
        ]
        return printing.TextTable(["factor", *map(str, range(self.fit.order))], rows)

    def _lines(self) -> list[str]:
        failed = f" ({self.n_failed} more could not be fitted)" if self.n_failed else ""
        wins = ", ".join(f"{k} in {share:.0%}" for k, share in self.order_shares.items())
        held = [
            f"({printing.listed(names, 12)})" for names in self.stable_groups() if len(names) > 1
        ]
        together = printing.listed(held, 20) or "no pair"
        return [
            f"{len(self.orders)} resamples{failed} chose order {wins}",
            f"Together in 90% of them: {together}",
            f"95% intervals for the weights and coefficients at order {self.fit.order}. They show "
            "sampling error alone, and leave out the threshold's bias, which is often as large: "
            "tailclust.stability shows how the fit moves with the threshold.",
        ]

    def __repr__(self) -> str:
        head = "\n".join(map(printing.wrapped, self._lines()))
        return head + "\n" + "\n\n".join(_panels(self._table().rows))


def _panels(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lay out a row for each name and a column for each factor, in tables that fit a terminal."""
    k, room = len(rows[0]) - 1, printing.WIDTH // 2
    labels = (printing.printable(row[0]) for row in rows)
    names = [x if len(x) <= room else f"{x[: room // 2]}…{x[1 - room // 2 :]}" for x in labels]

    def panel(start: int, stop: int) -> str:
        cells = [[name, *row[1 + start : 1 + stop]] for name, row in zip(names, rows, strict=True)]
        return printing.TextTable(["factor", *map(str, range(start, min(stop, k)))], cells).text()

    # The header has no wide characters, so its length is the table's width.
    step = max((n for n in range(1, 9) if panel(0, n).index("\n") <= printing.WIDTH), default=1)
    return [panel(start, start + step) for start in range(0, k, step)]


def _block_rows(block: Run, table: Table, n: int) -> int:
    """The length of a block among n rows. For a time span, the median count of rows in one."""
    length = check_run(block, "block")
    if isinstance(length, Span):
        when = np.sort(clock(table.positions(np.arange(n)), table.timeline, length, "block"))
        starts = when[when + length.length <= when[-1]]
        counts = np.searchsorted(when, starts + length.length) - np.searchsorted(when, starts)
        length = math.ceil(np.median(counts)) if len(starts) else n
    if length is None or length > n // 2:
        raise ValueError(f"block must be at most half of the {n} rows; got {block!r}")
    return length


def _in_time_order(
    values: Floats, table: Table, run: int | Span | None
) -> tuple[Floats, np.ndarray[Any, Any] | None]:
    """Return the `values` of a table's rows, ready to draw blocks from, and any steps between."""
    when = clock(table.positions(np.arange(len(values))), table.timeline, run)
    rising = np.argsort(when, kind="stable")
    steps = np.diff(when[rising])
    return values[rising], None if run is None else np.append(steps.max(), steps)


@public
def bootstrap(
    X: Any,
    *,
    n_resamples: Count = 200,
    block: Run | None = None,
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
    executor: Executor | None = None,
    progress: bool = False,
) -> Bootstrap:
    """Resample the rows and repeat the whole fit: ranks, extremes, order and model.

    Parameters
    ----------
    X : table of shape (n, d)
        In memory.
    n_resamples : int
        How many resamples to draw.
    block : int, str or timedelta, optional
        For a time series, draw runs of this many rows in time order, wrapping round at the end.
        A time span, such as "30D", stands for the median number of rows within one.
        Make it several times the length of a storm. Declustering needs it.
    executor : concurrent.futures.Executor, optional
        Runs the resamples in place of `n_jobs` threads, with the same results. It is left open.
    fraction, dissimilarity, orders, t, alpha, standardize, tail, missing, radial_norm, decluster
        As for `fit`.
    season, covariates
        As for `fit`. They are fitted once, and the rows are resampled without them.
    index, n_jobs, progress
        As for `fit`.
    random_state : int or numpy.random.Generator, optional
        Fixes the resamples.

    Returns
    -------
    Bootstrap

    See Also
    --------
    stability : Vary the threshold, and keep the rows.

    References
    ----------
    Efron (1979), Ann. Statist. 7, 1-26.

    Politis and Romano (1992), in *Exploring the Limits of Bootstrap*, 263-270, for circular blocks.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> boot = tc.bootstrap(X, n_resamples=10, orders=[2, 3], random_state=0)
    >>> boot.order_shares, boot.stable_groups()
    ({2: 1.0}, (('x0', 'x1'), ('x2',)))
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
    n_resamples, run = checks.integer(n_resamples, "n_resamples", 2), recipe.threshold.run
    if is_from(X, "dask.array", "Array"):
        raise ValueError("X must be in memory for a bootstrap; pass X.compute(), and an executor")
    if block is None and run is not None:
        raise ValueError("decluster needs block=, since single rows drawn at random form no storms")
    with Pool(n_jobs) as pool:
        source: Source = hold_table(X, "X", missing=missing, index=index, pool=pool)
        recipe, source = recipe.on_stationary(source, pool)
        assert isinstance(source, InMemory)
        table, margins = recipe.read(source)
        values, steps, length = source.table.values, None, 1
        if block is not None:
            length = _block_rows(block, table, len(values))
            values, steps = _in_time_order(values, table, run)
        prepared = recipe.prepare(table, margins, pool)
    del source, table  # each may be as large as X
    fit = recipe.fit_sample(prepared, rng, n_jobs)
    resampler = Resampler(
        values,
        None if margins is None else margins.signs,
        steps,
        length,
        recipe.at(fit.fraction),
        fraction_of(prepared.sample),
        {k: clustering.centers for k, clustering in fit.selection.clusterings.items()},
        fit.order,
        checks.draw_seed(rng),
    )
    replicates = run_tasks(
        resampler,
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
    orders, atoms, weights, coefficients, groups = map(np.array, zip(*fitted, strict=True))
    return Bootstrap(fit, orders, atoms, weights, coefficients, n_resamples - len(fitted), groups)
