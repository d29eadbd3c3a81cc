"""Predictions for rows that the estimate never saw."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._covariates.drift import Changes
from .._fitting.recipe import Recipe
from .._fitting.result import FitResult
from .._law.scores import exponential_scores
from .._storms import frequency
from .._storms.exceedance import Duration
from .._storms.record import Record, Side, fitted_sides
from .._support import checks, printing
from .._support.checks import Count, Floats, Integers
from .._support.counts import block_length
from .._support.errors import TailclustWarning
from .._support.public import public
from .._support.report import Report
from .._support.threads import silenced
from .._table.names import default_names
from .variables import Catalogues, Variables

if TYPE_CHECKING:
    import pandas

# The sizes of the sets that are tried, and how many sets of each size.
_SIZES, _N_SETS = (2, 3, 5), 12
# By default at most this many variables are read, so that a large table need not fit in memory.
_MOST_VARIABLES = 40
# By default the levels are those that the median pair passes about this often in a held-out half.
_EXPECTED = (15, 5)
# Each half needs this many rows, in which a set's variables are all observed.
_LEAST_ROWS = 50
METHODS = {"predicted": "joint_tail", "paper": "the paper's model", "counting": "plain counting"}


@public
@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Report):
    """How often all of a set passed a level in held-out rows. Made by `JointTail.backtest`.

    Each of the m entries is one set at one level, summed over both halves of the data. The scores
    also cover plain ``"counting"``, which expects the other half's own share of such rows.

    Attributes
    ----------
    variables : tuple of m tuples of str
        The sets.
    quantiles : ndarray of shape (m,)
        The levels.
    observed : ndarray of shape (m,)
        The count in the held-out rows.
    predicted : ndarray of shape (m,)
        The count that `JointTail.probability` expects, from the other half.
    paper : ndarray of shape (m,)
        The count that the paper's model expects, from the other half.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.simulate.design(4, 2, random_state=0).sample(4000, random_state=0)
    >>> 0.8 < tc.joint_tail(X).backtest().total["predicted"] < 1.25
    True
    """

    variables: tuple[tuple[str, ...], ...]
    quantiles: Floats
    observed: Integers
    predicted: Floats
    paper: Floats
    _halves: Floats | None = None  # the observed counts and each method's, in each half

    def _counts(self) -> tuple[Floats, dict[str, Floats]]:
        """The observed counts and each method's. They are kept half by half, since over both
        halves plain counting gives back the very counts that it is to predict. A backtest that was
        stored without its halves has the sums, and no counting.
        """
        sums = np.array([self.observed, self.predicted, self.paper])
        observed, *others = sums if self._halves is None else self._halves
        return observed, dict(zip(METHODS, others, strict=False))

    def _log_errors(self) -> dict[str, Floats]:
        observed, counts = self._counts()
        return {name: np.log1p(count) - np.log1p(observed) for name, count in counts.items()}

    @property
    def factor(self) -> dict[str, float]:
        """For each method, the typical factor between a half's count and its own, each plus 1."""
        return {name: math.exp(np.abs(logs).mean()) for name, logs in self._log_errors().items()}

    @property
    def bias(self) -> dict[str, float]:
        """As `factor`, but with its direction: above 1 if the predictions are too high."""
        return {name: math.exp(logs.mean()) for name, logs in self._log_errors().items()}

    @property
    def total(self) -> dict[str, float]:
        """For each method, all its predicted events over all that were observed, each plus 1."""
        observed, counts = self._counts()
        return {name: float((c.sum() + 1) / (observed.sum() + 1)) for name, c in counts.items()}

    def to_frame(self) -> pandas.DataFrame:
        """Return the entries as a pandas frame."""
        return checks.optional("pandas", "pandas").DataFrame(
            {name: value for name, value in vars(self).items() if name != "_halves"}
        )

    def _lines(self) -> list[str]:
        levels = printing.listed([f"{100 * q:.4g}%" for q in np.unique(self.quantiles)])
        return [
            f"Held-out counts of all exceeding, for {len(set(self.variables))} sets of variables "
            f"at {levels}; {np.mean(self.observed == 0):.0%} of the counts are 0"
        ]

    def _table(self) -> printing.TextTable:
        scores = self.factor, self.bias, self.total
        rows = [[METHODS[name], *(f"{s[name]:.2f}" for s in scores)] for name in self.factor]
        return printing.TextTable(["", "typical factor", "bias", "total"], rows)


def draw_sets(d: int, rng: np.random.Generator) -> list[tuple[int, ...]]:
    sets = []
    for size in _SIZES:
        if math.comb(d, size) <= _N_SETS:
            sets += list(itertools.combinations(range(d), size))
        else:
            draws = (sorted(rng.choice(d, size, replace=False).tolist()) for _ in range(_N_SETS))
            sets += sorted(set(map(tuple, draws)))
    return sets


def _halves(observed: np.ndarray[Any, Any], block: Count | None, rng: np.random.Generator) -> Any:
    """Deal blocks of the observed rows to two halves, a pair of neighbours at a time."""
    n = int(observed.sum())
    block = block_length(n) if block is None else checks.integer(block, "block")
    blocks = np.maximum(np.cumsum(observed) - 1, 0) // block
    return (blocks + rng.integers(2, size=blocks[-1] // 2 + 1)[blocks // 2]) % 2 == 0


def tested_sides(
    result: FitResult, chosen: list[int] | None, rng: np.random.Generator
) -> list[Side]:
    if chosen is None:
        chosen = rng.permutation(len(result.columns))[:_MOST_VARIABLES].tolist()
    if len(chosen) < 2:
        raise ValueError("variables must name at least two variables")
    return [side for side in fitted_sides(result.tail) if side.column in chosen]


def backtest(
    record: Record,
    result: FitResult,
    options: Mapping[str, Any],
    sides: list[Side],
    quantiles: Any,
    block: Count | None,
    rng: np.random.Generator,
) -> Backtest:
    values = np.array([*record.read(sides)])
    observed = ~np.isnan(values)
    first = _halves(observed.any(axis=0), block, rng)
    shared = {members: observed[[*members]].all(axis=0) for members in draw_sets(len(sides), rng)}
    shared = {
        members: rows
        for members, rows in shared.items()
        if min((rows & first).sum(), (rows & ~first).sum()) >= _LEAST_ROWS
    }
    if not shared:
        raise ValueError(
            f"a backtest needs {_LEAST_ROWS} rows without a gap in each half of the data; "
            "use a longer record, a shorter block, or other variables"
        )
    halves = first, ~first
    # For each set and half, the highest level that all of the set passes in each row.
    minima = {
        members: [
            np.min([exponential_scores(values[j, rows & half]).values for j in members], axis=0)
            for half in halves
        ]
        for members, rows in shared.items()
    }
    levels = _levels(quantiles, [own for members, own in minima.items() if len(members) == 2])
    if quantiles is None:  # a larger set stays only if it is seen at the lowest level
        lowest = -math.log1p(-levels[0])
        seen = {m: own for m, own in minima.items() if sum((h > lowest).sum() for h in own) > 2}
        minima = seen or minima
    counts = np.zeros((2, len(minima), len(levels), 4))
    for number, training in enumerate(halves):
        table = values[:, training & observed.any(axis=0)]
        half = Record([*table], None, default_names(len(sides)), None)
        fit = refit(table.T, result, options, rng)
        source = Catalogues(half, fit, {})
        for totals, (members, both) in zip(counts[number], minima.items(), strict=True):
            named = Variables(source, [Side(j, 1.0) for j in members])
            trained, held_out = both[number], both[1 - number]
            for total, level in zip(totals, levels, strict=True):
                y, size = -math.log1p(-level), len(members)
                event = named.exceedance(range(size), np.full((size, 3), -y), size)
                ours = frequency.probability(named.catalogue, [event], Duration())[0][0]
                paper = fit.model.exceedance_probability(level, variables=members)
                shares = (held_out > y).mean(), ours, paper, (trained > y).mean()
                total += len(held_out) * np.array(shares)
    names = [
        tuple(record.names[sides[j].column] for j in members) for members in minima for _ in levels
    ]
    by_half = counts.reshape(2, -1, 4).transpose(2, 0, 1).copy()
    found, predicted, papers, _ = by_half.sum(axis=1)
    levels = np.tile(levels, len(minima))
    return Backtest(
        tuple(names), levels, found.round().astype(np.int64), predicted, papers, by_half
    )


def _levels(quantiles: Any, pairs: list[list[Floats]]) -> Floats:
    if quantiles is None:
        tops = [np.sort(half)[-np.array(_EXPECTED)] for halves in pairs for half in halves]
        tails = np.exp(-np.median(tops, axis=0)) if tops else [0.1]
        return np.unique([1 - float(f"{min(tail, 0.2):.1g}") for tail in tails])
    levels = [checks.real(q, "quantiles", 0, 1) for q in np.ravel(quantiles)]
    if not levels:
        raise ValueError("quantiles must have at least one level, such as 0.99")
    return np.unique(levels)


def refit(
    rows: Floats,
    result: FitResult,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    index: Any = None,
    changes: Changes | None = None,
) -> FitResult:
    """Refit at the chosen order or, if half of the rows cannot bear that, at one that it can."""
    kept = {key: value for key, value in options.items() if key != "n_jobs"}

    def fit(orders: int | None) -> FitResult:
        recipe = replace(Recipe.checked(orders=orders, **kept), changes=changes)
        return recipe.fit(rows, "partial", index, rng, options.get("n_jobs"))

    with silenced(TailclustWarning):  # the fit to all the rows gave the warnings
        try:
            return fit(result.order)
        except ValueError:
            return fit(None)
