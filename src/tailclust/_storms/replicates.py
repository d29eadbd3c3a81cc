"""Replicates of the whole fit, and the one rule that makes a 95% interval of their answers."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._support.checks import Floats
from .._support.counts import MISS, Z, block_length

#: Probabilities and rates are compared by this root. It is nearly their logarithm, but reaches 0.
ROOT = 8
MOST_REPLICATES = 32
#: The answers of this many other forms of the dependence follow those of the replicates.
N_FORMS = 4


def n_replicates(n_variables: int) -> int:
    """They share a catalogue's storms, of which a wider one has fewer for each variable."""
    return MOST_REPLICATES // (1 if n_variables <= 12 else 2 if n_variables <= 40 else 4)


def bootstrap_weights(n: int, replicates: int) -> Floats:
    """Exponential weights for each replicate and each block of n rows, with mean 1 both ways."""
    shape = replicates, -(-n // block_length(n))
    weights = np.random.default_rng(0).exponential(size=shape)
    weights /= weights.mean(axis=0)
    return weights / weights.mean(axis=1, keepdims=True)


def standard_errors(terms: Floats, replicates: int) -> Floats:
    """How far each replicate's weights move the sum of some terms, one a row, as a normal score.

    Variables that are extreme together therefore err together.
    """
    n = len(terms)
    sums = np.add.reduceat(np.nan_to_num(terms), np.arange(0, n, block_length(n)))
    return _normal_scores(bootstrap_weights(n, replicates) @ sums)


def slope_errors(influences: Floats, replicates: int) -> Floats:
    """Each replicate's error in an estimate whose variance is the sum of squared `influences`."""
    size = float(np.linalg.norm(influences))
    draws = np.random.default_rng(1).normal(size=(replicates, len(influences))) @ influences
    return size * _normal_scores(draws / (size or 1))


def _normal_scores(values: Floats) -> Floats:
    ranks = values.round(6).argsort(kind="stable").argsort()
    scores = special.ndtri((ranks + 0.5) / len(values))
    return scores / scores.std()


def moved(low: Floats, estimate: Floats, high: Floats, errors: Floats) -> Floats:
    """An estimate under some standard `errors`, which is at its 95% limits where they are ±1.96."""
    return estimate + errors / Z * np.where(errors > 0, high - estimate, estimate - low)


def limits(answers: Floats, replicates: int) -> Floats:
    """The 95% limits, from the estimate, the replicates' answers, and those of the other forms.

    Each side takes Student's t times the standard deviation of that half of the replicates about
    their median, and adds its furthest form in squares. A record that lacks a kind of storm gives
    replicates that all lack it, so the upper side takes at least the deviation of them all.
    """
    estimate, sides = answers[0], np.array([-1.0, 1.0]).reshape(2, *[1] * answers.ndim)
    own, forms = answers[1 : 1 + replicates], answers[1 + replicates :]
    variances = 2 * np.mean(np.maximum(sides * (own - np.median(own, axis=0)), 0) ** 2, axis=1)
    variances[1] = np.maximum(variances[1], np.var(own, axis=0))
    furthest = np.max(sides * (forms - estimate), axis=1, initial=0)
    errors = np.hypot(special.stdtrit(replicates - 1, 1 - MISS) * np.sqrt(variances), furthest)
    return estimate + sides[:, 0] * np.where(errors > 1e-12 * np.abs(estimate), errors, 0)
