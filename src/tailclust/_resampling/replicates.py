"""One resample of a table, and its fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._cluster.clustering import cluster
from .._fitting.recipe import Recipe
from .._fitting.result import to_model
from .._order.rule import decide
from .._order.selection import supported_orders
from .._order.sweep import Sweep
from .._sample.extremes import take_extremes
from .._sample.ranks import rank_columns
from .._sample.sample import ExtremeSample
from .._support.checks import Floats, Integers
from .._support.threads import Pool
from .._table.tables import Table
from .matching import match

# Only 63% of a resample's extremes are distinct, and so few give too low an order. Making up the
# number would lower the threshold, which blurs real patterns. This goes half way, in logarithms.
_WIDER = 1.26


class Replicate(NamedTuple):
    order: int
    atoms: Floats
    weights: Floats
    coefficients: Floats
    groups: Integers


@dataclass(frozen=True)
class Resampler:
    """All that a worker needs to make and fit one resample."""

    values: Floats
    signs: Floats | None  # of each column's tail; None if the values are not to be ranked
    steps: np.ndarray[Any, Any] | None  # from each row's predecessor to it, for declustering
    block: int
    recipe: Recipe  # with the fit's own fraction
    order_fraction: float  # the fraction that chose the fit's order
    centers: dict[int, Floats]  # the fit's, at each of its orders
    order: int
    seed: int

    def _resample(self, rng: np.random.Generator) -> Table | None:
        """A resample on the common scale, or None if by chance it has too little to fit."""
        n = len(self.values)
        starts = rng.integers(n, size=-(-n // self.block))
        rows = (starts[:, None] + np.arange(self.block)).ravel()[:n] % n
        values = np.asfortranarray(self.values[rows])
        if not (np.fmin.reduce(values) < np.fmax.reduce(values)).all():
            return None
        gaps = np.isnan(values).sum(axis=0)
        table = Table(values, "a resample", None, None, n, n_missing=gaps if gaps.any() else None)
        if self.signs is not None:
            rank_columns(values, table.n_missing, self.signs, self.recipe.alpha, Pool())
        if _n_nonzero_rows(table) < (self.recipe.threshold.size(n, table.n_missing) or 1):
            return None
        if self.steps is None:
            return table
        # Declustering reads a time from the labels, and a count of rows from their positions.
        when = np.cumsum(self.steps[rows])
        return replace(table, index=when) if when.dtype.kind == "m" else replace(table, kept=when)

    def __call__(self, number: int) -> Replicate | None:
        recipe, k = self.recipe, self.order
        D, rng = recipe.dissimilarity, np.random.default_rng([self.seed, number])
        if (table := self._resample(rng)) is None:
            return None
        sample = take_extremes(table, recipe.threshold)
        wider = min(self.order_fraction * _WIDER, _n_nonzero_rows(table) / table.n_rows)
        distinct = _without_repeats(take_extremes(table, recipe.at(wider).threshold))
        orders = supported_orders(distinct.angles, D, tuple(self.centers))
        if k not in orders or supported_orders(sample.angles, D, (k,)) != (k,):
            return None
        sweep = Sweep(distinct, D, Pool(), rng)
        sweep.add(orders, hints=self.centers)
        order = decide(sweep.rule, recipe.t).order
        own = sweep.clusterings[order]
        at_k = cluster(sample, k, dissimilarity=D, init=sweep.clusterings[k].centers)
        if not (at_k.centers.any(axis=0).all() and own.centers.any(axis=0).all()):
            return None
        measure, model = to_model(sample, at_k, recipe.alpha)
        groups = (model if order == k else to_model(distinct, own, recipe.alpha)[1]).groups
        like = match(D, self.centers[k], measure.atoms)[1]
        return Replicate(
            order,
            measure.atoms[like],
            measure.weights[like],
            model.coefficients[:, like],
            groups,
        )


def _n_nonzero_rows(table: Table) -> int:
    return int(np.count_nonzero((table.values > 0).any(axis=1)))


def _without_repeats(sample: ExtremeSample) -> ExtremeSample:
    """A row drawn twice looks like an atom, so the order is chosen on each row once."""
    same = (np.diff(sample.radii) == 0) & (np.diff(sample.angles, axis=0) == 0).all(axis=1)
    first = np.append(True, ~same)  # equal rows are sorted next to each other
    return replace(
        sample,
        angles=sample.angles[first],
        radii=sample.radii[first],
        rows=sample.rows[first],
        index=sample.index[first],
        _filled=None if sample._filled is None else sample._filled[first],
    )
