"""Predictions for rows that the estimate never saw."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._fitting.fit import fit
from .._fitting.result import FitResult
from .._support import checks, printing
from .._support.checks import Floats, Integers
from .._support.errors import TailclustWarning
from .._support.frozen import Frozen
from .._support.public import public
from .copula import Copula
from .record import Record, fitted_sides
from .scores import exponential_scores

if TYPE_CHECKING:
    import pandas

# The sizes of the sets that are tried, and how many sets of each size.
_SIZES, _N_SETS = (2, 3, 5), 12
# By default at most this many variables are read, so that a large table need not fit in memory.
_MOST_VARIABLES = 40
# By default one variable passes the levels about this often in the held-out half.
_EXPECTED = (30, 10)
# Each half needs this many rows, in which a set's variables are all observed.
_LEAST_ROWS = 50


@public
@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Frozen):
    """How often all of a set passed a level in held-out rows. Made by `JointTail.backtest`.

    Each of the m entries is one set at one level, summed over both halves of the data.

    Attributes
    ----------
    variables : tuple of m tuples of str
    quantiles : ndarray of shape (m,)
    observed : ndarray of shape (m,)
        The count in the held-out rows.
    predicted : ndarray of shape (m,)
        The count that `JointTail.probability` expects, from the other half.
    paper : ndarray of shape (m,)
        The count that the paper's model expects, from the other half.
    """

    variables: tuple[tuple[str, ...], ...]
    quantiles: Floats
    observed: Integers
    predicted: Floats
    paper: Floats

    def _log_errors(self) -> dict[str, Floats]:
        counts = {"predicted": self.predicted, "paper": self.paper}
        return {name: np.log1p(count) - np.log1p(self.observed) for name, count in counts.items()}

    @property
    def factor(self) -> dict[str, float]:
        """For "predicted" and "paper", the typical factor between it and the count, each plus 1."""
        return {name: math.exp(np.abs(logs).mean()) for name, logs in self._log_errors().items()}

    @property
    def bias(self) -> dict[str, float]:
        """As `factor`, but with its direction: above 1 if the predictions are too high."""
        return {name: math.exp(logs.mean()) for name, logs in self._log_errors().items()}

    def to_frame(self) -> pandas.DataFrame:
        """Return the entries as a pandas frame."""
        return checks.optional("pandas", "pandas").DataFrame(vars(self))

    def __repr__(self) -> str:
        labels = {"predicted": "joint_tail", "paper": "the paper's model"}
        rows = [[labels[k], f"{self.factor[k]:.2f}", f"{self.bias[k]:.2f}"] for k in labels]
        levels = printing.listed([f"{100 * q:.4g}%" for q in np.unique(self.quantiles)])
        return (
            f"Held-out counts of all exceeding, for {len(set(self.variables))} sets of variables "
            f"at {levels}\n{printing.Grid(['', 'typical factor', 'bias'], rows).text()}"
        )


def refit_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `fit` that still apply to half of the rows, once they are turned."""
    kept = ("fraction", "dissimilarity", "alpha", "standardize", "radial_norm", "n_jobs")
    return {key: options[key] for key in kept if key in options}


def _sets(d: int, rng: np.random.Generator) -> list[tuple[int, ...]]:
    sets = []
    for size in _SIZES:
        if math.comb(d, size) <= _N_SETS:
            sets += list(itertools.combinations(range(d), size))
        else:
            draws = (sorted(rng.choice(d, size, replace=False).tolist()) for _ in range(_N_SETS))
            sets += sorted(set(map(tuple, draws)))
    return sets


def _halves(observed: np.ndarray[Any, Any], block: int | None, rng: np.random.Generator) -> Any:
    """Deal blocks of the observed rows to two halves, a pair of neighbours at a time."""
    n = int(observed.sum())
    block = max(1, math.isqrt(n) // 2) if block is None else checks.integer(block, "block")
    blocks = np.maximum(np.cumsum(observed) - 1, 0) // block
    return (blocks + rng.integers(2, size=blocks[-1] // 2 + 1)[blocks // 2]) % 2 == 0


def backtest(
    record: Record,
    result: FitResult,
    options: Mapping[str, Any],
    chosen: list[int] | None,
    quantiles: Any,
    block: int | None,
    rng: np.random.Generator,
) -> Backtest:
    if chosen is None:
        chosen = rng.permutation(len(record.names))[:_MOST_VARIABLES].tolist()
    if len(chosen) < 2:
        raise ValueError("variables must name at least two variables")
    sides = [side for side in fitted_sides(result.tail) if side.column in chosen]
    values = np.array([record.values(side) for side in sides])
    observed = ~np.isnan(values)
    first = _halves(observed.any(axis=0), block, rng)
    shared = {members: observed[[*members]].all(axis=0) for members in _sets(len(sides), rng)}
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
    levels = _levels(quantiles, int(np.median([rows.sum() for rows in shared.values()])) // 2)
    counts = np.zeros((len(shared), len(levels), 3))
    for training in (first, ~first):
        model = _paper_model(values[:, training & observed.any(axis=0)].T, result, options, rng)
        for totals, (members, rows) in zip(counts, shared.items(), strict=True):
            copula = Copula([exponential_scores(values[j, rows & training]) for j in members])
            held_out = [exponential_scores(values[j, rows & ~training]).values for j in members]
            heights = np.min(held_out, axis=0)
            for total, level in zip(totals, levels, strict=True):
                y = np.full(len(members), -math.log1p(-level))
                ours = math.exp(copula.at_least(y, len(y))[1])
                paper = model.exceedance_probability(level, variables=members)
                total += (heights > y[0]).sum(), ours * len(heights), paper * len(heights)
    names = [
        tuple(record.names[sides[j].column] for j in members) for members in shared for _ in levels
    ]
    seen, predicted, papers = counts.reshape(-1, 3).T.copy()
    levels = np.tile(levels, len(shared))
    return Backtest(tuple(names), levels, seen.astype(np.int64), predicted, papers)


def _levels(quantiles: Any, n: int) -> Floats:
    if quantiles is None:
        return np.unique([1 - float(f"{min(count / n, 0.1):.1g}") for count in _EXPECTED])
    levels = [checks.real(q, "quantiles", 0, 1) for q in np.ravel(quantiles)]
    if not levels:
        raise ValueError("quantiles must have at least one level, such as 0.99")
    return np.unique(levels)


def _paper_model(
    rows: Floats, result: FitResult, options: Mapping[str, Any], rng: np.random.Generator
) -> Any:
    """Refit at the chosen order or, if half of the rows cannot bear that, at one that it can."""
    kept = {"missing": "partial", "random_state": rng, **options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TailclustWarning)  # the fit to all the rows gave them
        try:
            return fit(rows, orders=result.order, **kept).model
        except ValueError:
            return fit(rows, **kept).model
