"""The groups at one level of the tail, and the choice among the levels."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from .._core.kernel import Kernel
from .._support.checks import Flags, Floats, Integers
from . import blocks, constants, evidence
from .coding import Codes
from .excesses import Excesses, floors, shares_above
from .partition import best_cut, best_partition, contrast, overlaps, partitions, silhouette

# The splits into halves that give the noise, and the resamples that give the stabilities.
_N_SPLITS, _N_RESAMPLES = 16, 30
# The splits on which a further level's groups are tried.
_N_TRIALS = 6
_FEWEST_BLOCKS = 24
_LEVEL_RATIO = 4


class Choice(NamedTuple):
    labels: Integers
    alone: Flags  # the variables that depend on no other
    verdict: Literal["independent", "exchangeable", "grouped"]


class Level:
    """Some variables' excesses over their top `fraction`."""

    def __init__(self, codes: Codes, fraction: float, kernel: Kernel, seed: int) -> None:
        self.fraction, self._kernel, self._seed = fraction, kernel, seed
        self.excesses = Excesses.at(codes, fraction)
        self.correlation = self.excesses.correlation()

    def at(self, fraction: float) -> Level:
        return Level(self.excesses.codes, fraction, self._kernel, self._seed)

    @cached_property
    def _mean_lag(self) -> float:
        return blocks.mean_lag(self.excesses)

    @property
    def block_length(self) -> int:
        return blocks.block_length(self._mean_lag, self.excesses.n, _FEWEST_BLOCKS)

    def _draws(self, share: float, number: int) -> list[Flags]:
        rng, n = np.random.default_rng([self._seed, number]), self.excesses.n
        return [blocks.draw_blocks(n, self.block_length, share, rng) for _ in range(number)]

    def _correlation(self, rows: Flags) -> Floats:
        return self.excesses.correlation(np.flatnonzero(rows))

    @cached_property
    def halves(self) -> Floats:
        """The correlations in the two halves of each split, of shape (splits, 2, d, d)."""

        def split(rows: Flags) -> Floats:
            return np.array([self._correlation(rows), self._correlation(~rows)], np.float32)

        return np.array(self._kernel.pool.map(split, self._draws(0.5, _N_SPLITS)))

    def _among(self, chosen: Flags) -> tuple[Floats, Floats]:
        """The correlation of some variables, and its noise."""
        noise = (self.halves[:, 0] - self.halves[:, 1]) / 2
        if chosen.all():
            return self.correlation, noise
        return self.correlation[np.ix_(chosen, chosen)], noise[:, chosen][:, :, chosen]

    @cached_property
    def choice(self) -> Choice:
        """Set the isolated variables aside, and group the rest if their pairs differ."""
        nobody = np.zeros(d := self.excesses.d, bool)
        everyone = self._among(~nobody)
        structured = evidence.has_structure(*everyone, constants.SIGNIFICANT)
        alone = evidence.isolated(*everyone, strict=not structured)
        if not structured and (evidence.is_dependent(*everyone) or not alone.any()):
            return Choice(np.zeros(d, np.int64), nobody, "exchangeable")
        if (~alone).sum() < 2:
            if not structured:
                return Choice(np.arange(d), ~nobody, "independent")
            alone = nobody  # the dependence is too faint to show in any one pair
        rest = self._among(~alone)
        if not alone.any() or evidence.has_structure(*rest, constants.SIGNIFICANT):
            labels = best_partition(rest[0], self._kernel, self._seed)
        else:
            labels = np.zeros(len(rest[0]), np.int64)
        return Choice(_with_singles(labels, alone), alone, "grouped")

    def is_certain(self) -> bool:
        """Whether the grouping is beyond doubt, even with the noise that the blocks miss."""
        correlation, noise = self._among(np.ones(self.excesses.d, bool))
        noise *= math.sqrt(1 + self._mean_lag / self.block_length)
        if evidence.has_structure(correlation, noise, constants.CERTAIN):
            return True
        alone = evidence.isolated(correlation, noise, strict=True)
        return 2 <= (~alone).sum() < len(alone) and not evidence.is_dependent(correlation, noise)

    def is_one_factor(self) -> bool:
        """Whether the groups only part the strongly dependent variables from the weakly."""
        labels, alone, _ = self.choice
        if alone.any() or silhouette(labels, self.correlation) > constants.ONE_FACTOR_SILHOUETTE:
            return False
        return not evidence.needs_several_factors(*self._among(~alone))

    def partition(self, k: int, alone: Flags, resampled: Floats | None = None) -> Integers:
        """k groups, of which each variable that is `alone` is one."""
        correlation = self.correlation if resampled is None else resampled
        k, rest = k - int(alone.sum()), correlation[np.ix_(~alone, ~alone)].astype(float)
        found = partitions(rest, [k], self._kernel, self._seed)
        return _with_singles(found[k], alone)

    def stability(self, labels: Integers, alone: Flags) -> Floats:
        """Each group's mean overlap with as many groups of a resample (Hennig, 2007)."""
        if (k := int(labels.max()) + 1) in (1, len(labels)):
            return np.ones(k)

        def overlap(rows: Flags) -> Floats:
            return overlaps(labels, self.partition(k, alone, self._correlation(rows)))

        resamples = self._draws(constants.RESAMPLED_SHARE, _N_RESAMPLES)
        return np.mean(self._kernel.pool.map(overlap, resamples), axis=0)

    def overrules(self, lower: Level) -> bool:
        """Whether the groups of a lower level fail here, where this level's own hold."""
        return self._outgrows(lower) or self._regroups(lower.choice.labels)

    def _outgrows(self, lower: Level) -> bool:
        """Whether the lower level's groups merge here, or dissolve."""
        labels, _, verdict = lower.choice
        grows = self.correlation.mean() > lower.correlation.mean()
        if verdict == "independent":
            return grows and evidence.is_dependent(*self._among(np.ones(len(labels), bool)))
        if verdict == "exchangeable":
            return False
        shrinking = (self.fraction / lower.fraction) ** constants.DISSOLVING_POWER
        part = constants.MERGED_PART if grows else min(constants.MERGED_PART, shrinking)
        limit = part * contrast(labels, lower.correlation)
        if (found := contrast(labels, self.correlation)) >= limit:
            return False
        scores = [contrast(labels, half) for halves in self.halves for half in halves]
        return bool(found + constants.SIGNIFICANT * np.std(scores) < limit)

    def _regroups(self, labels: Integers) -> bool:
        """Whether the groups of one half suit the other half much better than `labels` do."""
        if self.excesses.d < 3:
            return False
        part = constants.OVERRULING_PART
        (k, best), nobody = best_cut(self.correlation), np.zeros(len(labels), bool)
        if part * best <= silhouette(labels, self.correlation) or not self.is_certain():
            return False

        def gains(halves: Floats) -> Iterator[float]:
            for known, unseen in (halves, halves[::-1]):
                own = self.partition(k, nobody, known)
                yield part * silhouette(own, unseen) - silhouette(labels, unseen)

        found = self._kernel.pool.map(lambda halves: [*gains(halves)], self.halves[:_N_TRIALS])
        return bool(np.mean(found) > np.std(found))


def _with_singles(labels: Integers, alone: Flags) -> Integers:
    """Add a group for each variable that is alone, to the labels of the others."""
    every = labels.max(initial=-1) + np.cumsum(alone)
    every[~alone] = labels
    return every


def first_fraction(codes: Codes) -> float:
    return max(float(shares_above(floors(codes)).min()), constants.LEAST_FIRST_FRACTION)


def choose_level(codes: Codes, kernel: Kernel, seed: int) -> Level:
    """The lowest level whose groups no level further into the tail overrules."""
    level = Level(codes, fraction := first_fraction(codes), kernel, seed)
    n_values = np.count_nonzero(codes) / codes.shape[1]
    while (fraction := fraction / _LEVEL_RATIO) * n_values >= constants.LEAST_EXCESSES:
        if (further := level.at(fraction)).overrules(level):
            level = further
    return level
