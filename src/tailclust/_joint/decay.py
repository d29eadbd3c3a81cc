"""How fast an event gets rarer as all its thresholds rise together.

On exponential margins, lower every threshold by t until the event has been seen k times. Its
probability is then k / n times a decay over t, which is learnt from equal thresholds (Ledford and
Tawn, 1996). That decay does not depend on the question's thresholds, and t rises with each of
them, so a higher threshold can never give a higher probability.

Each candidate for the decay is ``share * exp(-t) + (1 - share) * exp(-slope(t) * t)``: a share of
the events stays joint at any level, and the rest thins out. A positive share bends the logarithm
up, as in market crashes; a rising slope bends it down. The candidates are weighed by Bayes' rule.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._support.checks import Floats
from .counts import band, inflation, log_limits

# The estimate is averaged over this many values of k, from n ** 0.69 down to the least.
_N_ANCHORS, _ANCHOR_POWER, _LEAST_ANCHOR = 3, 0.69, 36
# Excesses are pooled in at most this many groups, which costs the likelihood nothing of note.
_N_GROUPS = 40
# Storms lessen the evidence by their inflation to this power: they also share their heights.
_TEMPER = 1.4
# The candidates' slope at t is 1 + pace * (size - 1) * (1 + bend * t). A pace of 1 is independence.
_PACES = np.geomspace(0.03, 2.5, 22)
_SHARES = np.array([0.01, 0.03, 0.07, 0.15, 0.3, 0.5, 0.7, 0.85])
_BENDS = np.array([0, 0.15, 0.4])


def _candidates(
    h: tuple[float, ...] = (1.21, -0.3, -0.27, 0.17, 0.8, -0.18, -0.51, -0.53),
) -> Floats:
    """Rows of share, bend, pace and prior weight. The weights suit tuning tables and truths."""

    def paces(median: float, spread: float) -> Floats:
        weights = np.exp(-0.5 * (np.log(_PACES / median) / spread) ** 2)
        return weights / weights.sum()

    e = np.exp(h)
    thinning = zip(_BENDS, (e[0], e[7], e[7] / math.e), strict=True)
    mixed = zip(_SHARES, _SHARES ** h[6] / (_SHARES ** h[6]).sum(), strict=True)
    families = [(0, bend, weight * paces(e[2], e[3])) for bend, weight in thinning]
    families += [(share, 0, weight * paces(e[4], e[5])) for share, weight in mixed]
    rows = [np.broadcast_arrays(share, bend, _PACES, weights) for share, bend, weights in families]
    return np.hstack([*rows, [[0], [0], [0], [e[1]]]])  # the last never thins out


_SHARE, _BEND, _PACE, _PRIOR = _candidates()


def anchor_counts(n: int) -> list[int]:
    most = min(n**_ANCHOR_POWER, n / 4)
    return [round(k) for k in np.geomspace(most, min(_LEAST_ANCHOR, most / 2), _N_ANCHORS)]


def _mix(joint: Floats | float, thinning: Floats) -> Floats:
    """Each candidate's mixture of two terms, all as logarithms."""
    with np.errstate(divide="ignore"):
        return np.logaddexp(np.log(_SHARE) + joint, np.log1p(-_SHARE) + thinning)


class _Anchor(NamedTuple):
    k: int
    inflation: float
    weights: Floats  # the candidates' posterior


class Decay:
    """The decay of an event that needs `size` variables at once.

    `heights` are the highest equal threshold at which it occurs in each row, in time order.
    """

    def __init__(self, heights: Floats, size: int, floor: float) -> None:
        self.size = size
        falling, above = np.sort(heights)[::-1], int((heights > floor).sum())
        self.anchors = []
        for most in anchor_counts(len(heights)):
            k = min(most, max(above, most // 3, 2))
            spread = inflation(heights > falling[k])
            log_weights = self._log_likelihood(falling[:k] - falling[k]) / spread**_TEMPER
            weights = _PRIOR * np.exp(log_weights - log_weights.max())
            self.anchors.append(_Anchor(k, spread, weights / weights.sum()))

    def _log_likelihood(self, excesses: Floats) -> Floats:
        """`excesses` are falling. The largest keep groups of their own."""
        starts = np.unique((np.linspace(0, 1, _N_GROUPS, False) ** 2 * len(excesses)).astype(int))
        counts = np.diff(starts, append=len(excesses))
        t = (np.add.reduceat(excesses, starts) / counts)[:, None]
        extra = _PACE * (self.size - 1)
        return counts @ _mix(
            0.0, np.log1p(extra * (1 + 2 * _BEND * t)) - extra * t * (1 + _BEND * t)
        )

    def log_probability(self, slack: Floats, thresholds: Floats, parts: Floats) -> Floats:
        """Return (low, estimate, high).

        `slack` is how far the thresholds could all rise with the event still occurring, in each
        row. `thresholds` are the `size` that it needs, and `parts` how many variables each one
        adds to those with higher thresholds: 1 each if the variables are alike.
        """
        n, seen, falling = len(slack), int((slack > 0).sum()), np.sort(slack)[::-1]
        values, variance = [], 0.0
        for k, spread, _ in self.anchors:
            count, t = max(k, seen), max(-falling[k], 0.0)
            values.append(math.log(count / n) + self._log_decay(t, thresholds, parts))
            spread = spread if seen <= k else inflation(slack > 0)
            variance += spread * (1 / count - 1 / n) / _N_ANCHORS
        logs = np.concatenate(values)
        weights = np.concatenate([anchor.weights for anchor in self.anchors]) / _N_ANCHORS
        result = band(logs, weights, float(logs @ weights), variance)
        # The estimate may not contradict the count.
        low, high = log_limits(seen, n, self.anchors[0].inflation)
        return result + np.clip(result[1], low, high) - result[1]

    def _log_decay(self, t: float, thresholds: Floats, parts: Floats) -> Floats:
        """A threshold below t stops falling at 0. A p-norm then counts what is left of it, which
        is exact for independent variables and for the inverted logistic law.
        """
        if t == 0:
            return np.zeros(len(_PRIOR))
        powers = np.log1p(_PACE * (self.size - 1) * (1 + _BEND * t)) / math.log(self.size)
        short = thresholds < t
        with np.errstate(divide="ignore", under="ignore"):
            lesser = parts[short] @ (thresholds[short, None] / t) ** (1 / powers)
        return _mix(-t, -t * (parts[~short].sum() + lesser) ** powers)
