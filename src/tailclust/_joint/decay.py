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
from .counts import LOG_LEAST, band, heed_count, inflation

# The two values of k, whose estimates are averaged: n ** 0.69, and its geometric mean with 36
# or, in a short record, with a quarter of itself.
_ANCHOR_POWER, _LEAST_ANCHOR = 0.69, 36
# Excesses are pooled in at most this many groups, which costs the likelihood nothing of note.
_N_GROUPS = 24
# A row's weight in the likelihood is this, over the storms' inflation to a power above 1, since
# the rows of a storm share its height too.
_ROW_WEIGHT, _TEMPER = 0.85, 1.3
# The posterior leaves out these chances below and above. Simulated truths fall above more often.
_MISSED = (0.05, 0.01)
# A candidate's slope is 1 + pace * (size - 1) at first, so a pace of 1 is independence. Its bend
# raises the pace by up to `bend * _BEND_REACH` times, half of which is reached at that t.
_PACES, _BEND_REACH = np.geomspace(0.015, 3, 24), 2.0
# Each further variable beyond this many steepens the slope less, by this power.
_FULL_SIZE, _BEYOND = 5, 0.6
# Thinning seldom gets this many times faster than it was below the anchor, so variables that are
# almost one stay so.
_MOST_QUICKENING = 20
# The prior: share, bend, median pace and weight. It gave the least error on the tuning tables and
# seeds of the benchmark. The logarithm of a pace is normal, with the spread below.
_FAMILIES = [
    (0, 0, 0.38, 0.41),
    (0, 0.7, 1.1, 0.10),
    (0, 3, 0.41, 0.22),
    *((share, 0, 0.35, 0.03) for share in (0.01, 0.03, 0.07)),
    *((share, 0, 0.35, 0.02) for share in (0.15, 0.3)),
    *((share, 0, 0.35, 0.013) for share in (0.5, 0.7, 0.85)),
]
_PACE_SPREAD, _NEVER_THINS = 0.75, 0.10


def _candidates() -> Floats:
    """Rows of share, bend, pace and prior weight, with a column for each candidate."""
    columns = [np.array([[0], [0], [0], [_NEVER_THINS]])]
    for share, bend, median, weight in _FAMILIES:
        prior = np.exp(-0.5 * (np.log(_PACES / median) / _PACE_SPREAD) ** 2)
        columns.append(
            np.array(np.broadcast_arrays(share, bend, _PACES, weight * prior / prior.sum()))
        )
    return np.hstack(columns)


_SHARE, _BEND, _PACE, _PRIOR = _candidates()


def anchor_counts(n: int) -> tuple[int, int]:
    most = min(n**_ANCHOR_POWER, n / 4)
    return round(most), round(math.sqrt(most * min(_LEAST_ANCHOR, most / 4)))


class _Anchor(NamedTuple):
    k: int
    inflation: float
    weights: Floats  # the candidates' posterior


class Decay:
    """The decay of an event that needs `size` variables at once.

    `heights` are the highest equal threshold at which it occurs in each row, in time order. Those
    up to `floor` are ties. With `every`, the event is that all of the variables exceed.
    """

    def __init__(self, heights: Floats, size: int, floor: float, *, every: bool = False) -> None:
        self.size, others = size, min(size, _FULL_SIZE) - 1
        self.paces = _PACE * others * ((size - 1) / others) ** _BEYOND
        falling, above = np.sort(heights)[::-1], int((heights > floor).sum())
        self.anchors = []
        for most in anchor_counts(len(heights)):
            k = min(most, max(above, most // 3, 2))
            spread = inflation(heights > falling[k])
            log_weights = self._log_likelihood(falling[:k] - falling[k])
            log_weights *= _ROW_WEIGHT / spread**_TEMPER
            if every:
                thinned = max(math.log(len(heights) / k) / falling[k] - 1, 1e-6)
                log_weights -= (self.paces / thinned / _MOST_QUICKENING) ** 2
            weights = _PRIOR * np.exp(log_weights - log_weights.max())
            self.anchors.append(_Anchor(k, spread, weights / weights.sum()))

    def _log_likelihood(self, excesses: Floats) -> Floats:
        """`excesses` are falling. The largest keep groups of their own."""
        starts = np.unique((np.linspace(0, 1, _N_GROUPS, False) ** 2 * len(excesses)).astype(int))
        counts = np.diff(starts, append=len(excesses))
        t = (np.add.reduceat(excesses, starts) / counts)[:, None]
        eased = 1 / (1 + t / _BEND_REACH)
        bent = _BEND * (t * eased)
        hazards = 1 + self.paces * (1 + bent * (1 + eased))
        return counts @ np.log(
            _SHARE
            + (1 - _SHARE) * hazards * np.exp(-np.minimum(self.paces * t * (1 + bent), -LOG_LEAST))
        )

    def log_probability(self, slack: Floats, thresholds: Floats, parts: Floats) -> Floats:
        """Return (low, estimate, high).

        `slack` is how far the thresholds could all rise with the event still occurring, in each
        row. `thresholds` are the `size` that it needs, and `parts` how many variables each one
        adds to those with higher thresholds: 1 each if the variables are alike.
        """
        n, seen, falling = len(slack), int((slack > 0).sum()), np.sort(slack)[::-1]
        bands = []
        for k, spread, weights in self.anchors:
            count, t = max(k, seen), max(-falling[k], 0.0)
            logs = math.log(count / n) + self._log_decay(t, thresholds, parts)
            variance = (spread if seen <= k else inflation(slack > 0)) * (1 / count - 1 / n)
            bands.append(band(logs, weights, float(logs @ weights), variance, _MISSED))
        return heed_count(np.mean(bands, axis=0), seen, n, self.anchors[0].inflation)

    def _log_decay(self, t: float, thresholds: Floats, parts: Floats) -> Floats:
        """A threshold below t stops falling at 0. A p-norm then counts what is left of it, which
        is exact for independent variables and for the inverted logistic law.
        """
        if t == 0:
            return np.zeros(len(_PRIOR))
        extra = self.paces * (1 + _BEND * t / (1 + t / _BEND_REACH))
        powers, short = np.log1p(extra) / math.log(self.size), thresholds < t
        with np.errstate(divide="ignore", under="ignore"):
            lesser = parts[short] @ (thresholds[short, None] / t) ** (1 / powers)
            thinning = -t * (parts[~short].sum() + lesser) ** powers
            return np.logaddexp(np.log(_SHARE) - t, np.log1p(-_SHARE) + thinning)
