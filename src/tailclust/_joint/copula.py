"""The chance that at least so many of some variables exceed, given each one's own chance.

A threshold y is on the exponential scale, so that its chance is exp(-y). A result is the
logarithms (low, estimate, high).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._support.checks import Floats, Integers
from .blocks import independent_blocks
from .counts import SIDES, Z
from .decay import Decay, anchor_counts
from .scores import Scores
from .union import Union


def largest(rows: Floats, rank: int) -> Floats:
    """The rank-th largest of each column of an (s, n) array."""
    if rank in (1, len(rows)):
        return rows.max(axis=0) if rank == 1 else rows.min(axis=0)
    return np.partition(rows, -rank, axis=0)[-rank]


def _within_bounds(logs: Floats, y: Floats, count: int) -> Floats:
    """Keep to what the margins alone allow: the bounds of Fréchet, and Rüger's for a count."""
    rising = np.sort(y)
    sums = np.logaddexp.accumulate(-rising[::-1])[::-1][:count]
    most = min(float((sums - np.log(count - np.arange(count))).min()), 0.0)
    surplus = np.cumsum(np.exp(-rising))[count - 1 :] - (count - 1)
    least = float((surplus / np.arange(1, len(surplus) + 1)).max())
    return np.clip(logs, min(math.log(least), most) if least > 0 else -np.inf, most)


class _Block:
    """Variables that are taken together."""

    def __init__(self, scores: Floats, floor: float) -> None:
        self.scores, self.floor = scores, floor
        self._decays: dict[int, Decay] = {}

    @cached_property
    def _heights(self) -> Floats:
        return np.sort(self.scores, axis=0)[::-1]

    @cached_property
    def _union(self) -> Union:
        return Union(self.scores.max(axis=0), len(self.scores))

    def _decay(self, count: int) -> Decay:
        if count not in self._decays:
            every = count == len(self.scores)
            heights = self.scores.min(axis=0) if every else self._heights[count - 1]
            self._decays[count] = Decay(heights, count, self.floor, every=every)
        return self._decays[count]

    def _parts(self, y: Floats) -> Floats:
        """How many variables each adds to those with higher thresholds, of s in all.

        A set is worth more the lower the level that all of it passes in a fixed share of rows.
        """
        s, n = self.scores.shape
        if y.min() == y.max():
            return np.ones(s)
        order, place = np.argsort(-y), n - 1 - anchor_counts(n)[0]
        minima = itertools.accumulate((self.scores[j] for j in order), np.minimum)
        levels = np.array([np.partition(row, place)[place] for row in minima])
        falls = np.log(levels[0] / levels)
        if falls[-1] == 0:
            return np.ones(s)
        return np.diff(s ** (falls / falls[-1]), prepend=0)[np.argsort(order)]

    def survival(self, y: Floats, fewest: int, most: int) -> Floats:
        """Row r is for at least r exceedances. Counts below `fewest` are not told apart, and
        those above `most` are left out.
        """
        s = len(y)
        logs = np.zeros((s + 1, 3))
        if s == 1:
            logs[1] = -y[0]
            return logs
        slack = self.scores - y[:, None]
        if most > 1:
            every = self._decay(s).log_probability(slack.min(axis=0), y, self._parts(y))
            logs[2:] = _within_bounds(every, y, s)
        if fewest == s:
            logs[1] = logs[2]
            return logs
        logs[1] = _within_bounds(self._union.log_probability(slack.max(axis=0)), y, 1)
        if most > 1:
            slack, rising = np.sort(slack, axis=0)[::-1], np.sort(y)
            for r in range(s - 1, max(fewest, 2) - 1, -1):
                own = self._decay(r).log_probability(slack[r - 1], rising[:r], np.ones(r))
                logs[2 : r + 1] = np.clip(_within_bounds(own, y, r), logs[r + 1], logs[1])
        return logs[: most + 1]


def _add(first: Floats, second: Floats) -> Floats:
    """The survival function of the sum of two independent counts, from theirs."""
    if len(second) > len(first):
        first, second = second, first
    with np.errstate(divide="ignore"):
        drops = np.minimum(np.diff(second, axis=0, append=-np.inf), 0)
        masses = second + np.log(-np.expm1(drops))
    total = np.full((len(first) + len(second) - 1, 3), -np.inf)
    for k, mass in enumerate(masses):
        reach = total[: k + len(first)]
        np.logaddexp(reach, mass + np.vstack([np.zeros((k, 3)), first]), out=reach)
    return np.minimum(total, 0)


class Copula:
    """The dependence of some variables, from their scores on the rows where all are observed."""

    def __init__(self, columns: Sequence[Scores]) -> None:
        self.scores = np.array([column.values for column in columns])
        self.floors = np.array([column.floor for column in columns])
        self.blocks, self._unseen = independent_blocks(self.scores)
        self._blocks = [_Block(self.scores[b], self.floors[b].max()) for b in self.blocks]
        self._decays: dict[tuple[int, int], Decay] = {}

    def at_least(self, y: Floats, count: int) -> Floats:
        spare = len(y) - count
        curves = [
            block.survival(y[members], len(members) - spare, count)
            for members, block in zip(self.blocks, self._blocks, strict=True)
        ]
        total = curves[0]
        for curve in curves[1:]:
            total = _add(total, curve)[: count + 1]
        estimate, widths = total[count, 1], np.abs(total[count] - total[count, 1])
        if (m := min(len(curves), count)) > 1:
            # The blocks' errors are independent, but adding their limits took them as one.
            own = np.array([curve[-1, 2] - curve[-1, 0] for curve in curves])
            widths *= np.linalg.norm(own) / own.sum() if own.any() else 1
            widths = np.hypot(widths, self.unseen(np.full(m, estimate / m)))
        elif len(curves) > 1:  # only the blocks' overlap is in doubt
            unseen = min(self.unseen(np.full(2, estimate)), 50)
            overlap = math.exp(estimate) / 2 * math.expm1(unseen)
            widths = np.hypot(widths, min(overlap, Z * self._unseen))
        return _within_bounds(estimate + SIDES * widths, y, count)

    def unseen(self, logs: Floats) -> float:
        """How far a correlation too small to see could move the logarithm of a product of
        chances from different blocks, as it would for normal variables.
        """
        return Z * self._unseen * math.sqrt(2 * max(logs.sum() ** 2 - logs @ logs, 0))

    def separates(self, first: Integers, second: Integers) -> bool:
        """Whether no block has a variable of each set."""
        return not any(np.isin(first, b).any() and np.isin(second, b).any() for b in self.blocks)

    def both(self, *events: tuple[Integers, Floats, int]) -> Floats:
        """The chance of two events at once. Each is its variables, their thresholds and a count."""
        counts = events[0][2], events[1][2]
        if counts not in self._decays:
            heights = np.minimum(*(largest(self.scores[places], r) for places, _, r in events))
            self._decays[counts] = Decay(heights, sum(counts), self.floors.max())
        slack = [largest(self.scores[places] - y[:, None], r) for places, y, r in events]
        needed = np.concatenate([np.sort(y)[:r] for _, y, r in events])
        decay = self._decays[counts]
        return decay.log_probability(np.minimum(*slack), needed, np.ones(len(needed)))
