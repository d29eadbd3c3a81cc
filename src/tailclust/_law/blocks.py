"""Blocks of variables between which the data show no dependence."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from .. import _tuned
from .._support.checks import Floats, Integers
from .slopes import lagged_products

# Autocorrelations are estimated on at most about this many values, which bounds the time.
_MOST_VALUES = 100_000
# More variables than this are one block, since the test's cost grows as the number of pairs.
_MOST_VARIABLES = 400
# Delays are looked for up to this many steps, which are a third of a storm's run: mostly days.
_MOST_STEPS = 30


def _standard(columns: Floats) -> Floats:
    centred = columns - columns.mean(axis=1, keepdims=True)
    return centred / np.maximum(centred.std(axis=1, keepdims=True), 1e-12)


def _effective_rows(series: Floats) -> Floats:
    """For each pair of standardised series, by Bartlett's formula for a correlation's variance."""
    s, n = series.shape
    lags, kept = min(math.isqrt(n), 100), min(n, max(_MOST_VALUES // s, 3900))
    middle = _standard(series[:, (n - kept) // 2 :][:, :kept])
    length = 1 << (kept + lags).bit_length()
    spectra = np.abs(np.fft.rfft(middle, length)) ** 2
    serial = np.fft.irfft(spectra, length)[:, 1 : lags + 1] / kept
    return n / np.maximum(1 + 2 * serial @ serial.T, 1)


def _evidence(series: Floats) -> tuple[Floats, Floats]:
    """Each pair's correlation as a standard normal deviate, and its effective rows."""
    series = _standard(series)
    rows, skews = _effective_rows(series), (series * series * series).mean(axis=1)
    z = series @ series.T / series.shape[1] * np.sqrt(rows)
    # A sum of products of skewed terms is skewed: Wilson and Hilferty's cube root mends that.
    skew = np.maximum(np.outer(skews, skews) / np.sqrt(rows), 1e-6)
    z = 6 / skew * (np.cbrt(np.maximum(1 + skew * z / 2, 0)) - 1) + skew / 6
    np.fill_diagonal(z, 0)
    return z, rows


def _components(linked: np.ndarray[Any, Any]) -> Integers:
    labels = np.arange(len(linked))
    while ((least := np.where(linked, labels, labels[:, None]).min(axis=1)) < labels).any():
        labels = least[least]
    return np.unique(labels, return_inverse=True)[1]


def _weighted(scores: Floats, share: float) -> Floats:
    """Weights that fade over this top share of the rows, less their mean; and 0 in a gap."""
    weights = np.exp(-np.exp(-scores, dtype=np.float32) / share)
    return np.nan_to_num(weights - np.nanmean(weights, axis=1, keepdims=True))


def delays(scores: Floats, run: int) -> Integers:
    """For each pair, the rows by which the second's extremes follow the first's, or 0.

    That is where their cross-correlation peaks, if it is significantly higher than at lag 0.
    """
    step, s = max(run // 3, 1), len(scores)
    n = scores.shape[1] // step
    if run == 0 or not 1 < s <= _MOST_VARIABLES or n < 4 * _MOST_STEPS:
        return np.zeros((1, 1), np.int64)
    series = _weighted(scores[:, : n * step], _tuned.BLOCK_SHARES[0])
    series = _standard(series.reshape(s, n, step).mean(axis=2))
    lags = np.arange(-_MOST_STEPS, _MOST_STEPS + 1)
    correlations = lagged_products(series, s, lags) / n
    best = correlations.argmax(axis=0)
    gain = correlations.max(axis=0) - np.maximum(correlations[_MOST_STEPS], 0)
    limit = -special.ndtri(_tuned.FALSE_ALARM / s / (s * s * _MOST_STEPS))
    found = (gain * np.sqrt(_effective_rows(series)) > limit) & (best < len(lags) - 1)
    return np.maximum(lags[best], 0) * found * step


def independent_blocks(scores: Floats, delayed: Integers) -> tuple[list[Integers], float]:
    """Split the rows of `scores`, (s, n), into blocks.

    `delayed` pairs are joined, then dependent pairs, then dependent blocks, until none is left.
    Also return the standard error of a correlation between blocks, which is how much dependence
    could have gone unseen.
    """
    if len(scores) > _MOST_VARIABLES:
        return [np.arange(len(scores))], 0.0
    weighted = [_weighted(scores, share) for share in _tuned.BLOCK_SHARES]
    labels = _components(np.broadcast_to(delayed + delayed.T > 0, (len(scores),) * 2))
    alarm = _tuned.FALSE_ALARM / len(scores)
    while (m := int(labels.max()) + 1) > 1:
        members = (labels == np.arange(m)[:, None]).astype(np.float32)
        tests = [_evidence(members @ series) for series in weighted]
        pairs = m * (m - 1) / 2
        limit = -special.ndtri(alarm / 2 / pairs)
        merged = _components(np.any([np.abs(z) > limit for z, _ in tests], axis=0))
        if merged.max() + 1 == m:
            z, rows = tests[0]
            # Dependence may be too faint in any one pair, but plain in their sum.
            if z.sum() / 2 > -special.ndtri(alarm / 2) * math.sqrt(pairs):
                break
            error = math.sqrt((1 / rows[np.triu_indices(m, 1)]).mean())
            return [np.flatnonzero(row) for row in members], error
        labels = merged[labels]
    return [np.arange(len(scores))], 0.0
