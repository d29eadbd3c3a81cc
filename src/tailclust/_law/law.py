"""The law of some variables, and the probability that so many of them exceed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _tuned
from .._core.weighted import count_exceedances
from .._support.checks import Flags, Floats, Integers
from .._support.counts import LOG_LEAST, MISS, Z
from .blocks import independent_blocks
from .conditional import N_REPLICATES, ConditionalModel, RowPatterns
from .normal import NormalPart
from .quadrature import Quadrature, quadrature
from .scores import Scores, completed

# A table has a row for the estimate, and one for each replicate. From this row on come the two
# other forms, of which the first has next to no normal part, and the law with a greater one.
_FORMS = 1 + N_REPLICATES


class Exceedance(NamedTuple):
    """At least `needed` variables exceed, each with its probability in `tails`: 0 if left out."""

    tails: Floats
    needed: int

    @property
    def _spare(self) -> int:
        return int((self.tails > 0).sum()) - self.needed

    @property
    def _counts_misses(self) -> bool:
        """Whether it takes fewer cells to count the variables that do not exceed."""
        return self._spare < self.needed - 1

    @property
    def last_cell(self) -> int:
        return self._spare + 1 if self._counts_misses else self.needed

    def cells(self, members: Integers) -> Integers:
        """Where each number of exceedances among `members` is counted."""
        size = int((self.tails[members] > 0).sum())
        counts = np.minimum(np.arange(len(members) + 1), size)
        return np.minimum(size - counts if self._counts_misses else counts, self.last_cell)

    def occurs(self) -> Flags:
        """For each cell of the count over all the variables."""
        return (np.arange(self.last_cell + 1) == self.last_cell) != self._counts_misses


class Estimate(NamedTuple):
    log: float
    errors: Floats  # how far the 95% limits lie below and above it
    pattern_shares: Floats


def _convolve(first: Floats, second: Floats, last: tuple[int, int]) -> Floats:
    """The table of the sums of two independent pairs of counts. The last cells hold all beyond."""
    (m, n), fits = first.shape[1:], max(len(first), len(second))
    total = np.zeros((fits, m + second.shape[1] - 1, n + second.shape[2] - 1))
    for i, j in np.ndindex(second.shape[1:]):
        total[:, i : i + m, j : j + n] += first * second[:, i, j, None, None]
    for axis, cell in enumerate(last, 1):
        if total.shape[axis] > cell + 1:
            total = np.add.reduceat(total, np.arange(cell + 1), axis=axis)
    return total


def _normal_table(
    normal: NormalPart, members: Integers, events: Sequence[Exceedance], last: tuple[int, int]
) -> Floats:
    """The table of counts under the normal part, whose factor makes the variables independent."""
    density, tails = normal.given_factor(np.array([event.tails[members] for event in events]))
    table = np.ones((1, 1, 1))
    for i, p, q in zip(members[:, None], *tails, strict=True):
        cells, both = [event.cells(i) for event in events], np.minimum(p, q)
        own = np.zeros((len(density), cells[0].max() + 1, cells[1].max() + 1))
        chances = 1 - np.maximum(p, q), q - both, p - both, both
        for (m, n), chance in zip(((0, 0), (0, 1), (1, 0), (1, 1)), chances, strict=True):
            own[:, cells[0][m], cells[1][n]] += chance
        table = _convolve(table, own, last)
    return np.tensordot(density, table, 1)


class Block:
    """Variables that depend on each other. `members` are their places, in the model's order."""

    def __init__(self, places: Integers, columns: Sequence[Scores], patterns: RowPatterns) -> None:
        self.model = ConditionalModel([columns[i] for i in places], patterns.of(places))
        self.members = places[self.model.order]
        self.normal = NormalPart.of(self.model.Y)

    @cached_property
    def points(self) -> Quadrature:
        return quadrature(self.model)

    def tables(self, events: Sequence[Exceedance], last: tuple[int, int]) -> tuple[Floats, Floats]:
        """The probabilities of each pair of counts: for each fit, and for each pattern."""
        model, cells = self.model, np.array([event.cells(self.members) for event in events])
        tails = np.array([event.tails[self.members] for event in events])
        tails[tails >= 1] = 2  # whatever the rounding of the weights
        fits = np.zeros((model.n_fits, *(cells.max(axis=1) + 1)))
        found = np.zeros((model.n_fits, len(model.patterns.groups), *fits.shape[1:]))
        for above, weights, patterns, *out in zip(*self.points, fits, found, strict=True):
            count_exceedances(above, weights, patterns, tails, cells, *out)
        replicates = np.arange(N_REPLICATES) % model.n_replicates
        mixture = fits[None, :-2].mean(axis=1)
        table = np.concatenate([mixture, fits[replicates], fits[-2:], mixture])
        weights = np.full((len(table), 1, 1), self.normal.weight)
        weights[-3] = 1 if len(self.members) == 1 else 1 / (len(model.Y) + 1)
        weights[-1] = max(self.normal.weight, self.normal.limit_weight)
        table = (1 - weights) * table + weights * _normal_table(
            self.normal, self.members, events, last
        )
        return table, found[:-2, :-1].mean(axis=0)


class Law:
    """Independent blocks, each with its conditional model. `columns` may have gaps."""

    def __init__(self, columns: Sequence[Scores], patterns: RowPatterns) -> None:
        self.columns, self.patterns = completed(columns), patterns
        scores = np.array([column.values for column in self.columns])
        self.places, self._correlation_error = independent_blocks(scores)

    @cached_property
    def blocks(self) -> list[Block]:
        return [Block(places, self.columns, self.patterns) for places in self.places]

    @property
    def least_share(self) -> float:
        """The share of the rows that is above the threshold in every replicate."""
        n = len(self.columns[0].values)
        return min(float(n ** (_tuned.EXCEEDANCE_POWER - 1)) / _tuned.THRESHOLD_SPREAD, 0.25)

    def probability(self, event: Exceedance, given: Exceedance | None = None) -> Estimate:
        events = event, given or Exceedance(np.zeros(len(event.tails)), 0)
        last = event.last_cell, events[1].last_cell
        table, shares = self.blocks[0].tables(events, last)
        for block in self.blocks[1:]:
            own, own_shares = block.tables(events, last)
            shares = _convolve(shares, own[:1], last) + _convolve(table[:1], own_shares, last)
            table = _convolve(table, own, last)
        inside, holds = event.occurs(), events[1].occurs()
        both, rest = (table[:, cells][:, :, holds].sum(axis=(1, 2)) for cells in (inside, ~inside))
        chances = np.maximum(both / np.maximum(both + rest, 5e-324), math.exp(LOG_LEAST))
        errors = _errors(chances, (both + rest)[1:_FORMS])
        errors = np.hypot(errors, self._unseen(event, given, chances[0]))
        carried = shares[:, inside][:, :, holds].sum(axis=(1, 2))
        return Estimate(math.log(chances[0]), errors, carried / (carried.sum() or 1))

    def _unseen(self, event: Exceedance, given: Exceedance | None, chance: float) -> float:
        """How far a correlation between blocks that is too small to see could move the logarithm.

        For normal variables it is about 2 ρ times the way from independence to equality.
        """
        if len(self.places) == 1:
            return 0.0
        events = [event] if given is None else [event, given]
        sizes = [sum(bool(e.tails[places].any()) for e in events) for places in self.places]
        tails = [np.sort(e.tails)[-e.needed] for e in events]
        equal = min(tails) / (1 if given is None else tails[1])
        blocks = min(sum(size > 0 for size in sizes), sum(e.needed for e in events))
        # The dependence within the blocks is not in doubt here, and most of it lies in large ones.
        between = max(blocks - 1, 1) / max(sum(e.needed for e in events) - 1, 1)
        error = _tuned.UNSEEN_ERRORS * self._correlation_error
        return 2 * error * between * abs(math.log(equal / chance))


def _errors(chances: Floats, conditions: Floats) -> Floats:
    """The replicates' spread, as that of a log-normal variable, and that of the other forms.

    A few replicates can carry the mean, so the lower limit reaches at least to their 2.5% point.
    `conditions` holds each replicate's probability of the condition, by which it is weighted.
    """
    replicates = chances[1:_FORMS] / chances[1:_FORMS].max()
    weights = (
        conditions / conditions.sum()
        if conditions.any()
        else np.full(N_REPLICATES, 1 / N_REPLICATES)
    )
    mean = float((weights * replicates).sum())
    variance = np.var(N_REPLICATES * weights * (replicates / mean - 1), ddof=1)
    forms = np.log(chances[_FORMS:] / chances[0])
    moves = np.array([max(-forms[:-1].min(), 0), max(forms.max(), 0)])
    spread = Z * math.sqrt(math.log1p(variance))
    percentile = np.quantile(np.log(replicates[weights >= weights.max() / 2] / mean), MISS)
    errors = np.hypot([max(spread, -percentile), spread], moves)
    return np.where(errors < 1e-12, 0, errors)
