"""Blocks of variables between which the data show no dependence."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from .. import _tuned
from .._support.checks import Floats, Integers

# Autocorrelations are estimated on at most about this many values, which bounds the time.
_MOST_VALUES = 100_000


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


def independent_blocks(scores: Floats) -> tuple[list[Integers], float]:
    """Split the rows of `scores`, (s, n), into blocks.

    Dependent pairs are joined, then dependent blocks, until none is left. Also return the standard
    error of a correlation between blocks, which is how much dependence could have gone unseen.
    """
    tails = np.exp(-scores, dtype=np.float32)
    weighted = [np.exp(-tails / share) for share in _tuned.BLOCK_SHARES]
    labels, alarm = np.arange(len(scores)), _tuned.FALSE_ALARM / len(scores)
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
