"""Fits across a range of thresholds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._dissimilarities import Dissimilarity
from .._fitting.fraction import LARGEST
from .._fitting.recipe import Recipe
from .._fitting.result import FitResult
from .._sample.ranks import Tail
from .._sample.source import open_table
from .._support import checks, printing
from .._support.checks import Count, Floats, Integers, Seed
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool, run_tasks
from .._table.gaps import Missing
from .._time.runs import Run
from .matching import match

_FRACTIONS = (0.05, 0.075, 0.1, 0.15, 0.2)
_ABOUT_AUTO = (0.5, 0.75, 1, 1.5, 2)  # the same, as multiples of a fraction="auto"


@public
@dataclass(frozen=True, eq=False, repr=False)
class Stability(Report):
    """Fits at f thresholds, with their factors matched to p shared patterns. Made by `stability`.

    Attributes
    ----------
    fractions : ndarray of shape (f,)
        Rising.
    fits : tuple of FitResult
        One for each fraction.
    factors : ndarray of shape (f, p)
        Each pattern's factor in each fit, or -1 where the fit lacks it.
    atoms : ndarray of shape (f, p, d)
        NaN where a fit lacks a pattern.
    weights : ndarray of shape (f, p)
        NaN likewise.
    groups : ndarray of shape (f, d)
        Each variable's pattern.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> across = tc.stability(X, fractions=[0.05, 0.1], orders=[2, 3])
    >>> across.orders.tolist(), across.groups.tolist()
    ([2, 2], [[0, 0, 1], [0, 0, 1]])
    """

    fractions: Floats
    fits: tuple[FitResult, ...]
    factors: Integers
    atoms: Floats
    weights: Floats
    groups: Integers

    @property
    def orders(self) -> Integers:
        """The order chosen at each fraction."""
        return np.array([fit.order for fit in self.fits], dtype=np.int64)

    @property
    def columns(self) -> tuple[str, ...]:
        """The variables' names."""
        return self.fits[0].columns

    def _lines(self) -> list[str]:
        return ["The order (? if in doubt) and each variable's pattern, by threshold"]

    def _table(self) -> printing.TextTable:
        rows = [
            ["extremes", *(str(len(fit.sample)) for fit in self.fits)],
            ["order", *(f"{fit.order}{'' if fit.selection.clear else '?'}" for fit in self.fits)],
            *(
                [name, *map(str, row)]
                for name, row in zip(self.columns, self.groups.T, strict=True)
            ),
        ]
        return printing.TextTable(["fraction", *(f"{f:.3g}" for f in self.fractions)], rows)


@public
def stability(
    X: Any,
    *,
    fractions: Iterable[float] = _FRACTIONS,
    fraction: Literal["auto"] | None = None,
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
) -> Stability:
    """Fit at several thresholds, and match the patterns across the fits.

    The middle fraction's factors number the patterns. Working outwards, each fit's atoms are
    paired with the patterns' latest atoms for the least total D, and any left over are new.

    Parameters
    ----------
    X : table of shape (n, d)
        As for `fit`.
    fractions : iterable of float
        The shares of rows that count as extreme.
    fraction : "auto", optional
        In place of `fractions`: run from half to twice the fraction that `fit` chooses.
    dissimilarity, orders, t, alpha, standardize, tail, missing, radial_norm, decluster, index
        As for `fit`.
    random_state, season, covariates, n_jobs, progress
        As for `fit`. An integer seed gives the fits that `fit` gives with it.

    Returns
    -------
    Stability

    See Also
    --------
    bootstrap : Vary the rows, and keep the threshold.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> tc.stability(X, fractions=[0.05, 0.1], orders=[2, 3])
    The order (? if in doubt) and each variable's pattern, by threshold
    fraction  0.05  0.1
    extremes   100  200
    order        2    2
    x0           0    0
    x1           0    0
    x2           1    1
    """
    automatic = isinstance(fraction, str) and fractions is _FRACTIONS
    given = fractions if np.iterable(fractions) else [fractions]
    shares = sorted({checks.share(f, "each of fractions") for f in given})
    if not shares or (fraction is not None and not automatic):
        raise ValueError("fractions must list at least one share, and stands in place of fraction")
    recipe = Recipe.checked(
        fraction=shares[-1] if fraction is None else fraction,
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
    widest = recipe.at(LARGEST * _ABOUT_AUTO[-1]) if automatic else recipe
    repeatable = isinstance(random_state, int | np.integer | np.random.SeedSequence)
    seed = random_state if repeatable else checks.draw_seed(random_state)
    with Pool(n_jobs) as pool:
        source = open_table(X, "X", missing=missing, index=index, pool=pool)
        recipe, source = recipe.on_stationary(source, pool)
        table, margins = widest.read(source)
    del source  # it may be as large as X
    known = {}
    if automatic:
        chosen = recipe.fit_sample(recipe.prepare(table, margins), seed, n_jobs)
        shares = [min(step * chosen.fraction, LARGEST * step) for step in _ABOUT_AUTO]
        known = {shares[_ABOUT_AUTO.index(1)]: chosen}

    def fit_at(fraction: float) -> FitResult:
        if fraction in known:
            return known[fraction]
        prepared = recipe.at(fraction).prepare(table, margins)
        if len(prepared.sample) < 2:
            raise ValueError(f"fractions holds {fraction:g}, which leaves one extreme; raise it")
        return recipe.fit_sample(prepared, seed)

    fits = run_tasks(fit_at, shares, n_jobs=n_jobs, executor=None, progress=progress, label="fits")
    patterns = _follow_patterns(fits)
    factors = np.full((len(fits), max(map(len, patterns))), -1, dtype=np.int64)
    atoms = np.full((*factors.shape, len(table.columns)), np.nan)
    weights = np.full(factors.shape, np.nan)
    for i, (fit, own) in enumerate(zip(fits, patterns, strict=True)):
        factors[i, own] = np.arange(fit.order)
        atoms[i, own], weights[i, own] = fit.measure.atoms, fit.measure.weights
    groups = np.array([own[fit.groups] for fit, own in zip(fits, patterns, strict=True)])
    return Stability(np.array(shares), tuple(fits), factors, atoms, weights, groups)


def _follow_patterns(fits: list[FitResult]) -> list[Integers]:
    """For each fit, the shared pattern of each of its factors."""
    middle = len(fits) // 2
    latest = fits[middle].measure.atoms.copy()
    patterns = {}
    for i in [*range(middle, len(fits)), *range(middle, -1, -1)]:
        atoms = fits[i].measure.atoms
        known, matched = match(fits[i].dissimilarity, latest, atoms)
        own = np.full(len(atoms), -1, dtype=np.int64)
        own[matched], latest[known] = known, atoms[matched]
        new = own < 0
        own[new] = len(latest) + np.arange(new.sum())
        latest, patterns[i] = np.vstack([latest, atoms[new]]), own
    return [patterns[i] for i in range(len(fits))]
