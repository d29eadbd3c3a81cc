"""The observed dependence of every pair, for the refined model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._law.scores import exponential_scores
from .._storms.record import Record, Side
from .._support.checks import Floats
from .._support.counts import inflation

# χ is measured on this share of each column, as `empirical_chi` does by default, or on more if
# that holds too few rows.
_SHARE, _LEAST_COUNT = 0.05, 20
# Dependence is also looked for in this wider share, where it is easier to see.
_WIDE_SHARE = 0.15
# The chance that a variable is found to depend on some other, when it depends on none.
_FALSE_ALARM = 0.01
# With more variables than this, pairs are held in single precision.
_MANY = 500


def observed_chi(record: Record, sides: Sequence[Side]) -> tuple[Floats, Floats]:
    """Return χ, (d, d), and its standard error if the pair were independent.

    The estimate is 2 - log C(q, q) / log q (Coles, Heffernan and Tawn, 1999), which is free of
    the level's bias in a max-linear model. It is 0 where no dependence shows. A pair is counted
    where both are observed, and is NaN if they never are. Only flags are kept of each column.
    """
    known = []
    narrow: list[tuple[Any, float]] = []
    wide: list[tuple[Any, float]] = []
    for values in record.read(sides):
        scores, floor = exponential_scores(values)
        observed = ~np.isnan(scores)
        known.append(np.packbits(observed))
        least = min(max(_SHARE, _LEAST_COUNT / observed.sum()), _WIDE_SHARE)
        for flags, share in ((narrow, least), (wide, _WIDE_SHARE)):
            hits = scores > max(-math.log(share), floor)
            flags.append((np.packbits(hits), inflation(hits[observed])))
    chi, errors, evidence = _at_level(narrow, known)
    evidence = np.fmax(evidence, _at_level(wide, known)[2])
    shows = evidence > -special.ndtri(_FALSE_ALARM / len(sides))
    return np.clip(chi, 0, 1) * shows, errors


def _at_level(flags: list[tuple[Any, float]], known: list[Any]) -> tuple[Floats, Floats, Floats]:
    """Return χ, its error, and the evidence for it: the signed root of a Poisson deviance."""
    hits, inflations = zip(*flags, strict=True)
    n, both, single = _products(known, known), _products(hits, hits), _products(hits, known)
    inflated = np.minimum.outer(*np.array([inflations] * 2, n.dtype))  # each pair's variance
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = single * single.T / n
        rate = -(np.log1p(-single / n) + np.log1p(-single.T / n)) / 2
        chi = 2 + np.log1p((both - single - single.T) / n) / rate
        deviance = 2 * (special.xlogy(both, both / chance) - both + chance) / inflated
        evidence = np.sign(both - chance) * np.sqrt(np.abs(deviance))
        errors = np.sqrt(inflated * chance) / (n * rate)
    return np.where(np.isfinite(chi), chi, np.nan), errors, evidence


def _products(first: Sequence[Any], second: Sequence[Any]) -> Floats:
    """Count the rows that each packed column of flags in `first` shares with each in `second`."""
    packed = np.array(first), np.array(second)
    step = max(1, 2**18 // len(first))
    total: Any = np.zeros((len(first), len(second)), np.float32 if len(first) > _MANY else float)
    for start in range(0, packed[0].shape[1], step):
        a, b = (np.unpackbits(p[:, start : start + step], axis=1).astype("f4") for p in packed)
        total += a @ b.T
    return total
