"""Groups for all of a table's variables. A wide table is grouped through a sample of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._core.kernel import Kernel
from .._support.checks import Flags, Floats, Integers
from . import constants
from .coding import Codes
from .excesses import Excesses
from .level import Level, choose_level, first_fraction

#: The most variables whose pairs are all compared, unless the groups are over half as many.
MOST_COMPARED = 1000


class Grouping(NamedTuple):
    labels: Integers  # from the largest group
    stability: Floats


class Finding(NamedTuple):
    """What was chosen for a table, from which any other number of groups follows."""

    grouping: Grouping
    fraction: float
    alone: Flags  # the variables that depend on no other
    is_overruled: bool  # whether ordinary rows group the variables otherwise
    doubt: str  # why the groups are not clear, if they are not


def compared_variables(d: int, seed: int, most: int | None = None) -> Integers:
    return np.sort(np.random.default_rng(seed).permutation(d)[: most or MOST_COMPARED])


def find_groups(codes: Codes, kernel: Kernel, seed: int) -> Finding:
    """Choose the level and the number of groups."""
    d = codes.shape[1]
    some = compared_variables(d, seed)
    level = choose_level(codes if len(some) == d else codes[:, some], kernel, seed)
    labels, alone, verdict = level.choice
    every_alone = np.full(d, verdict == "independent")
    every_alone[some] = alone
    chosen = level.fraction, every_alone, level.fraction < first_fraction(level.excesses.codes)
    if verdict == "independent":
        doubt = "No dependence shows between the variables, so each stands alone."
        return Finding(Grouping(np.arange(d), np.ones(d)), *chosen, doubt)
    grouping = _of_all(codes, some, level, labels, alone)
    if verdict == "exchangeable":
        doubt = "No pair is more dependent than another, beyond chance, so there is one group."
    elif not level.is_certain():
        doubt = "The pairs differ little more than chance would make them; more rows would tell."
    elif level.is_one_factor():
        doubt = (
            "One common factor explains the dependence, so the groups only part the variables that "
            "follow it closely from those that do not."
        )
    elif grouping.stability[grouping.labels].mean() < constants.LEAST_STABILITY:
        doubt = (
            "The dependence differs between pairs, but another record would group them otherwise."
        )
    else:
        doubt = ""
    return Finding(grouping, *chosen, doubt)


def regroup(
    codes: Codes, k: int, fraction: float, alone: Flags, kernel: Kernel, seed: int
) -> Grouping:
    """k groups at a given level, of which each variable that is `alone` is one."""
    if k == (d := codes.shape[1]):
        return Grouping(np.arange(d), np.ones(d))
    some = compared_variables(d, seed, max(MOST_COMPARED, 2 * k))
    level = Level(codes if len(some) == d else codes[:, some], fraction, kernel, seed)
    return _of_all(codes, some, level, level.partition(k, alone[some]), alone[some])


def _of_all(codes: Codes, some: Integers, level: Level, labels: Integers, alone: Flags) -> Grouping:
    """Extend the labels of `some` variables to all, and number the groups from the largest."""
    stability = level.stability(labels, alone)
    if len(some) < codes.shape[1]:
        own, labels = labels, _nearest_groups(Excesses.at(codes, level.fraction), some, labels)
        if len(np.unique(labels)) < len(stability):
            labels[some] = own
    firsts, sizes = np.unique(labels, return_index=True, return_counts=True)[1:]
    ranking = np.lexsort([firsts, -sizes])
    return Grouping(np.argsort(ranking).astype(np.int64)[labels], stability[ranking])


def _nearest_groups(excesses: Excesses, some: Integers, labels: Integers) -> Integers:
    """For each variable, the group with whose mean excess it is most correlated."""
    members = np.eye(labels.max() + 1, dtype=np.float32)[labels]
    counts, sums = np.zeros((2, excesses.d))
    for rows in excesses.chunks():
        counts += excesses.observed(rows).sum(axis=0)
        sums += excesses.values(rows).sum(axis=0)
    means = (sums / counts).astype(np.float32)
    products, squares = np.zeros((2, excesses.d, members.shape[1]))
    for rows in excesses.chunks():
        observed = excesses.observed(rows)
        centred = observed * (excesses.values(rows) - means)
        series = centred[:, some] @ members / np.maximum(observed[:, some] @ members, 1)
        products += centred.T @ series
        squares += observed.T @ series**2
    return (products / np.sqrt(squares + 1e-12)).argmax(axis=1)
