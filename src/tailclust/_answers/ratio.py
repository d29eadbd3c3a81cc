"""The ratio of two probabilities, as attribution studies give it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._storms.replicates import N_FORMS, ROOT, limits
from .._support.checks import Floats
from .._support.counts import LOG_LEAST
from .._support.public import public
from .._support.report import Report
from .notes import rounded


@public
@dataclass(frozen=True, eq=False, repr=False)
class ProbabilityRatio(Report):
    """How many times as likely one event is as another. Made by `Probability.ratio`.

    Attributes
    ----------
    value : float
        The ratio, which is infinite if the second event cannot occur. `float` gives it too.
    interval : (float, float)
        Its 95% limits, from 0 to infinity.
    events : (str, str)
        The two questions in words, each with its climate.
    notes : tuple of str
        What the answer assumes.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2]]).sample(2000, random_state=0)
    >>> J = tc.joint_tail(X)
    >>> round(float(J.probability(quantiles=0.99).ratio(J.probability(quantiles=0.999))))
    10
    """

    value: float
    interval: tuple[float, float]
    events: tuple[str, str]
    notes: tuple[str, ...]

    def __float__(self) -> float:
        return self.value

    def _lines(self) -> list[str]:
        value, low, high = (
            "infinite" if x == math.inf else rounded(x) for x in (self.value, *self.interval)
        )
        return [
            f"Probability ratio {value} (95% interval {low} to {high})",
            f"of {self.events[0]}",
            f"to {self.events[1]}",
        ]


def ratio(
    first: Floats, second: Floats, is_shared: bool, events: tuple[str, str], notes: list[str]
) -> ProbabilityRatio:
    """From two answers' estimates, replicates and other forms, which may be `shared`."""
    roots = np.zeros((2, min(len(first), len(second))))
    replicates = roots.shape[1] - 1 - N_FORMS
    for row, own in zip(roots, (first, second), strict=True):
        own = np.append(own[: 1 + replicates], own[-N_FORMS:])
        row[:] = np.where(own > math.exp(LOG_LEAST / 2), own, 0) ** (1 / ROOT)
    if not roots[:, 0].any():
        raise ValueError("neither event can occur, so they have no ratio; lower the thresholds")
    if not is_shared:
        roots[1, 1:-N_FORMS] = np.random.default_rng(0).permutation(roots[1, 1:-N_FORMS])
        roots[1, -N_FORMS:] = roots[1, -N_FORMS:][::-1]
        notes = [*notes, "The two answers share no replicates, so they count as independent."]
    # The first's share of the two roots stays finite, even where the second is 0.
    shares = roots[0] / np.maximum(total := roots.sum(axis=0), 1e-300)
    shares = np.where(total > 0, shares, shares[0])
    # Neither side of a ratio is the safe one, so each takes the wider rule. But no limit passes
    # 1 unless some replicate or form does, since the sign of a change is what a reader looks for.
    low, high = 1 - limits(1 - shares, replicates)[1], limits(shares, replicates)[1]
    low = shares.min() if low < 0.5 <= shares.min() else low
    high = shares.max() if shares.max() <= 0.5 < high else high
    found = np.clip([shares[0], low, high], 0, 1)
    with np.errstate(divide="ignore"):
        value, low, high = ((found / (1 - found)) ** ROOT).tolist()
    if value == math.inf:
        notes = ["The ratio is infinite: the second event cannot occur.", *notes]
    elif high == math.inf:
        notes = ["The ratio may be infinite, since the second event may be impossible.", *notes]
    return ProbabilityRatio(value, (low, high), events, tuple(notes))
