"""Weighted rows of the whole law, over which any function of a row can be averaged."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support.checks import Floats, Integers
from .conditional import N_REPLICATES
from .law import Law

# With several blocks, each lends about this many values to a fit.
_VALUES = 2**17


class WeightedRows(NamedTuple):
    tails: Floats  # (variables, points): tail probabilities
    weights: Floats  # they sum to 1
    patterns: Integers


def n_replicates(law: Law) -> int:
    return min(
        (block.model.n_replicates for block in law.blocks if len(block.members) > 1),
        default=N_REPLICATES,
    )


def weighted_rows(law: Law, fit: int) -> WeightedRows:
    """The points of one replicate, or of one of the two other forms, -2 and -1.

    Each block's points are paired with ordinary draws of the other blocks. The pairings are merged
    by the balance heuristic of multiple importance sampling.
    """
    rng, s, blocks = np.random.default_rng(fit % 2**8), len(law.columns), law.blocks
    fits = [fit if fit < 0 else fit % block.model.n_replicates for block in blocks]
    sizes = np.array([block.points.weights.shape[1] for block in blocks])
    counts = (
        sizes if len(blocks) == 1 else np.full(len(blocks), max(_VALUES // s // len(blocks), 8))
    )
    starts = np.cumsum(counts) - counts
    tails, densities = np.empty((s, counts.sum())), np.zeros(counts.sum())
    patterns, rarest = np.zeros(counts.sum(), np.int64), np.full(counts.sum(), np.inf)
    for block, own, size, count, start in zip(blocks, fits, sizes, counts, starts, strict=True):
        above, weights, labels = (part[own] for part in block.points)
        points = np.arange(size)
        if len(blocks) > 1:
            points = rng.choice(size, counts.sum(), p=weights)
            points[start : start + count] = (np.arange(count) + rng.random()) * (size / count)
        own_tails = above[:, points] + (1 - rng.random(len(points))) * weights[points]
        tails[block.members], least = own_tails, own_tails.min(axis=0)
        densities += count / size / np.maximum(weights[points], 1e-300)
        patterns, rarest = (
            np.where(least < rarest, labels[points], patterns),
            np.fmin(least, rarest),
        )
    return WeightedRows(tails.clip(1e-300, 1), 1 / densities / (1 / densities).sum(), patterns)
