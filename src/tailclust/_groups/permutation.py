"""A permutation test that two records' excesses have the same correlations.

Each block of rows adds a term to the error of each pair's correlation. If the records are alike,
their blocks are exchangeable. The differences are studentised, so that the test keeps about its
level if only the length of the storms differs (Chung and Romano, 2013).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.checks import Floats, Integers
from . import blocks, constants
from .excesses import Excesses
from .influence import block_terms

N_PERMUTATIONS = 1999
# The shorter record has at least this many blocks, and both together at most about this many.
_FEWEST_BLOCKS, _MOST_BLOCKS = 10, 200
# A pair is compared only if each record has it in this many blocks.
_LEAST_SHARED = 3
# The level holds if the shorter record has room for the first number of blocks of full length. It
# needs the second if one mean lag is so many times the other, since the blocks are then unlike.
_ENOUGH_BLOCKS, _UNLIKE_LAGS = (4, 20), 4
_PERMUTATIONS_AT_ONCE = 100


class Outcome(NamedTuple):
    p_value: float
    pairs: Integers  # (m, 2): those that could be compared, from the most different
    pair_p_values: Floats  # adjusted for the number of pairs
    has_few_spells: bool  # so that the p-value may be too small


def _differences(firsts: Floats, terms: Floats, counts: Floats) -> Floats:
    """Welch's t for each permutation and pair. `firsts` flags the first record's blocks."""
    means, variances = [], []
    for flags in (firsts, 1 - firsts):
        n, n_blocks = np.maximum(flags @ counts, 1), np.maximum(flags @ (counts > 0), 2)
        means.append(mean := flags @ terms / n)
        squares = (
            flags @ terms**2 - 2 * mean * (flags @ (terms * counts)) + mean**2 * (flags @ counts**2)
        )
        variances.append(np.maximum(squares, 0) / n**2 * n_blocks / (n_blocks - 1))
    # The constant keeps the rounding errors of two equal variables from counting.
    return (means[0] - means[1]) / np.sqrt(variances[0] + variances[1] + 1e-12)


def _statistics(differences: Floats, members: Floats) -> Floats:
    """What would show a change in all the pairs, in one variable's pairs, and in one pair."""
    squares, degrees = differences**2, np.maximum(members.sum(axis=0), 1)
    by_variable = squares @ members / degrees
    # One large storm moves all of a variable's pairs together, and a new group moves them apart.
    contrasts = by_variable - (differences @ members / degrees) ** 2
    return np.array(
        [
            differences.mean(axis=1) ** 2,
            squares.mean(axis=1),
            contrasts.max(axis=1),
            squares.max(axis=1),
        ]
    )


def permutation_test(first: Excesses, second: Excesses, rng: np.random.Generator) -> Outcome | None:
    """Return None if no pair is observed often enough in both records."""
    (least_lag, lag), shorter = (
        sorted(map(blocks.mean_lag, (first, second))),
        min(first.n, second.n),
    )
    length = max(
        blocks.block_length(lag, shorter, _FEWEST_BLOCKS),
        min((first.n + second.n) // _MOST_BLOCKS, shorter // (2 * _FEWEST_BLOCKS)),
    )
    cuts = [np.array_split(np.arange(each.n), each.n // length) for each in (first, second)]
    parts = [*cuts[0], *(rows + first.n for rows in cuts[1])]
    pooled = Excesses(np.vstack([first.codes, second.codes]), first.thresholds, first.largest)
    terms, counts = block_terms(pooled, parts)
    observed = np.arange(len(parts)) < len(cuts[0])
    usable = np.isfinite(terms).all(axis=0)
    for own in (observed, ~observed):
        usable &= np.count_nonzero(counts[own], axis=0) >= _LEAST_SHARED
    if not usable.any():
        return None
    pairs = np.transpose(np.triu_indices(first.d, 1))[usable]
    terms, counts = terms[:, usable], counts[:, usable]
    members = np.eye(first.d)[pairs].sum(axis=1)
    permuted = rng.permuted(np.tile(observed, (N_PERMUTATIONS, 1)), axis=1)
    firsts = np.vstack([observed, permuted]).astype(float)
    statistics = np.hstack(
        [
            _statistics(_differences(some, terms, counts), members)
            for some in np.split(firsts, len(firsts) // _PERMUTATIONS_AT_ONCE)
        ]
    )
    # Only the records as they are have the variance that comes from neighbouring blocks.
    statistics[:, 0] /= (missed := 1 + lag / length)
    # Each permutation is as extreme as the rarest of its statistics (Westfall and Young, 1993).
    rarest = np.min([_share_reaching(each, each) for each in statistics], axis=0)
    squares = _differences(firsts[:1], terms, counts)[0] ** 2 / missed
    falling = np.argsort(-squares, kind="stable")
    adjusted = _share_reaching(statistics[-1], squares[falling])
    needed = _ENOUGH_BLOCKS[lag > _UNLIKE_LAGS * least_lag]
    return Outcome(
        float(np.mean(rarest <= rarest[0])),
        pairs[falling],
        adjusted,
        shorter < needed * constants.BLOCK_LAGS * lag,
    )


def _share_reaching(statistics: Floats, levels: Floats) -> Floats:
    """The share of the statistics that are at least each level, but for rounding."""
    return 1 - np.sort(statistics).searchsorted(levels - 1e-9 * (1 + levels)) / len(statistics)
