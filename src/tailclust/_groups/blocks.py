"""Blocks of consecutive rows, which are long enough to be nearly independent of each other."""

from __future__ import annotations

import math

import numpy as np

from .._support.checks import Flags
from . import constants
from .excesses import Excesses

# The serial correlation is estimated from this many variables, in at most this many rows.
_VARIABLES, _ROWS = 32, 2**16


def mean_lag(excesses: Excesses) -> float:
    """Σ |h| ρ(h) / Σ ρ(h), where ρ is the excesses' mean autocorrelation, while it falls to 0.

    Blocks of length b miss about (mean lag) / b of the variance of a sum (Künsch, 1989).
    """
    columns = np.arange(0, excesses.d, -(-excesses.d // _VARIABLES))
    rows = slice(max(excesses.n - _ROWS, 0), None)  # the end of a record has the fewest gaps
    Y = excesses.values(rows, columns).astype(float)
    observed = excesses.codes[rows, columns].astype(bool)
    Y = observed * (Y - Y.sum(axis=0) / np.maximum(observed.sum(axis=0), 1))
    Y /= np.maximum(np.linalg.norm(Y, axis=0), 1e-9)
    length = 1 << (2 * len(Y)).bit_length()
    covariances = np.fft.irfft((np.abs(np.fft.rfft(Y.T, length)) ** 2).sum(axis=0))[: len(Y)]
    serial = covariances[1:] / max(covariances[0], 1e-9)
    serial = np.minimum.accumulate(serial).clip(0)  # where it rises again, that is noise
    return float(2 * serial @ np.arange(1, len(serial) + 1) / (1 + 2 * serial.sum()))


def block_length(lag: float, n: int, fewest: int) -> int:
    """The rows in a block, for this mean lag; but n rows make at least the `fewest` blocks."""
    return max(min(math.ceil(constants.BLOCK_LAGS * lag), n // fewest), 1)


def draw_blocks(n: int, length: int, share: float, rng: np.random.Generator) -> Flags:
    """Cut n rows into blocks from a random start, and flag the rows in a random share of those."""
    blocks, n_blocks = (np.arange(n) + rng.integers(n)) % n // length, -(-n // length)
    return (rng.permutation(n_blocks) < round(share * n_blocks))[blocks]
