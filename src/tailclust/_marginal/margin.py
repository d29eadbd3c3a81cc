"""A fitted margin: counts in the body, and a generalised Pareto tail (Davison and Smith, 1990)."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .. import _tuned
from .._support.checks import Flags, Floats
from .._support.counts import LOG_LEAST, MISS, WELL_SEEN, Z, inflation, log_limits
from . import resolution
from .pareto import ParetoPosterior

#: The places of a lower limit, an estimate and an upper limit.
LOW, ESTIMATE, HIGH = range(3)
# With fewer distinct values than this in a tail there is no shape to fit.
_LEAST_DISTINCT = 4
# The tail is tabulated at this many excesses up to four times the largest, and as many beyond.
_KNOTS = 48


def _ends_at_zero(rising: Floats) -> bool:
    """Whether 0 is a bound, as for a low flow, and not a level that has merely not been reached."""
    if rising[-1] > 0:
        return False
    far, middle, near = np.quantile(rising, [0.01, 0.5, 0.99])
    return bool(middle - far > _tuned.CROWDED * (near - middle) or (rising == 0).sum() >= WELL_SEEN)


def _is_capped(values: Floats, distinct: Floats) -> bool:
    """Whether values pile up at the largest, as at an instrument's limit. If they went on as they
    do from the last value but one to the last, many spells would have passed it.
    """
    top = values == distinct[-1]
    spells = np.count_nonzero(np.diff(top, prepend=False) & top)
    below = np.count_nonzero(values == distinct[max(len(distinct) - 2, 0)])
    return bool(spells * min(top.sum() / below, 2) >= _tuned.CAP_SPELLS)


class Margin:
    """`values` are in time order, without gaps, and signed so that large is extreme.

    The tail is the posterior mean of the Pareto survival function, so it has no sharp end. One that
    runs towards a `bound` is fitted to the logarithms of the distances from it. Unless it is given,
    the bound is 0 if the values crowd towards that, and otherwise infinite. A record that piles up
    at a bound, as a river that dries up does, shows its whole tail, and is counted throughout.
    """

    def __init__(self, values: Floats, bound: float = math.inf) -> None:
        self.values, self._rising = values, np.sort(values)
        rising, distinct = self._rising, np.unique(self._rising)
        self._single = resolution.is_single_precision(distinct)
        self.ends_at_zero = bound == math.inf and _ends_at_zero(rising)
        self.bound = 0.0 if self.ends_at_zero else max(self._as_stored(bound), float(rising[-1]))
        self.is_capped = _is_capped(values, distinct) or rising[-1] == self.bound
        varying = int((rising > rising[0]).sum())  # dry days are no part of the tail
        size = min(round(len(values) ** _tuned.TAIL_POWER), varying // 2)
        self.start = float(rising[-1 - size])
        self._distinct, self._tail = distinct[distinct >= self.start], rising[rising > self.start]
        self.has_tail = len(self._distinct) > _LEAST_DISTINCT and not self.is_capped
        self._body_step = resolution.rounding_step(distinct)
        self._step = self._body_step or resolution.rounding_step(self._distinct)
        if self._step > self.bound - rising[-1] and (self.has_tail or self.ends_at_zero):
            self._step = 0.0
        self._inflation = inflation(values > self.start)

    def passes(self, values: Floats, threshold: float) -> Flags:
        """Which of these values of the variable lie beyond a threshold."""
        return values > self._as_stored(threshold)

    def can_pass(self, threshold: float) -> bool:
        """Whether `level` ever gives a greater value."""
        return bool(self.passes(self.level(np.array([LOG_LEAST])), threshold)[0])

    def _as_stored(self, threshold: float) -> float:
        return float(resolution.in_single_precision(threshold)) if self._single else threshold

    def _excess(self, values: Any) -> Any:
        """A rounded value stands for its step, so the tail starts half a step above `start`."""
        origin = self.start + self._step / 2
        if self.bound == math.inf:
            return values - origin
        with np.errstate(divide="ignore"):
            return np.log1p((values - origin) / np.maximum(self.bound - values, 0))

    def _value(self, excesses: Floats) -> Floats:
        origin = self.start + self._step / 2
        if self.bound == math.inf:
            return origin + excesses
        room = self.bound - origin  # measured from the nearer end, so that no digit is lost
        return np.where(
            excesses < 1, origin - room * np.expm1(-excesses), self.bound - room * np.exp(-excesses)
        )

    @cached_property
    def _posteriors(self) -> list[tuple[float, ParetoPosterior]]:
        """The excess at which each Pareto tail starts, and its posterior."""
        excesses = self._excess(self._tail)
        found = [(0.0, ParetoPosterior(excesses, self._inflation))]
        for part in _tuned.UPPER_PARTS:
            start = self._tail[-1 - round(part * (len(excesses) - 1))]
            if (self._distinct > start).sum() >= _LEAST_DISTINCT:
                origin, shape = float(self._excess(start + self._step / 2)), found[-1][1].shape
                upper = excesses[self._tail > start] - origin
                inflated = inflation(self.values > start)
                found.append((origin, ParetoPosterior(upper, inflated, shape)))
        return found

    @cached_property
    def _weights(self) -> Floats:
        """Of all the tails' nodes. Each tail counts by how well it predicts the values above the
        highest start (Northrop, Attalides and Jonathan, 2017).
        """
        (highest, top), excesses = self._posteriors[-1], self._excess(self._tail)
        scores = (
            top.worth
            * np.array(
                [
                    tail.cross_validation(excesses[excesses > highest] - origin, highest - origin)
                    for origin, tail in self._posteriors
                ]
            )
            if highest
            else np.zeros(1)
        )
        pairs = zip(special.softmax(scores), self._posteriors, strict=True)
        return np.concatenate([share * tail.weights for share, (_, tail) in pairs])

    @property
    def shape(self) -> float:
        """The posterior mean of ξ in the data's units, or 0 if the variable is bounded."""
        return self._posteriors[0][1].shape if self.has_tail and self.bound == math.inf else 0.0

    @cached_property
    def _knots(self) -> tuple[float, Floats]:
        """A unit, and the values of log(1 + excess / unit) at which the tail is tabulated."""
        unit, largest = self._excess(self._tail[[len(self._tail) // 2, -1]])
        near = np.linspace(0, math.log1p(4 * largest / unit), _KNOTS)
        beyond = near[-1] + np.geomspace(near[1], 600, _KNOTS)
        return float(unit), np.append(near, beyond)

    def _at_knots(self) -> tuple[Floats, Floats, Floats]:
        """The log survival at each knot and node, the nodes' weights, and for each knot a count
        of independent excesses: the geometric mean of those of the lowest and the highest tail.
        """
        with np.errstate(over="ignore"):
            excesses = np.minimum(self._knots[0] * np.expm1(self._knots[1]), 1e300)
        logs, below = [], np.zeros(len(excesses))
        ends = [origin for origin, _ in self._posteriors[1:]]
        for (origin, tail), end in zip(self._posteriors, [*ends, 0], strict=True):
            # Below its own start, each tail is the mean of the tails before it, one after another.
            logs.append(below[:, None] + tail.log_survival((excesses - origin).clip(0)))
            if end:
                within = tail.log_survival((np.minimum(excesses, end) - origin).clip(0))
                below = below + np.log(np.exp(within) @ tail.weights)
        counts = len(self._tail) / self._inflation * np.exp(below / 2)
        share = math.log(len(self._tail) / len(self.values))
        return np.hstack(logs) + share, self._weights, counts

    @cached_property
    def _counted(self) -> Floats:
        """The limits that the count beyond each knot sets."""
        excesses = np.log1p(self._excess(self._tail) / self._knots[0])
        counts = len(excesses) - excesses.searchsorted(self._knots[1], "right")
        return np.array(log_limits(counts, len(self.values), self._inflation))

    @cached_property
    def _estimate(self) -> Floats:
        logs, weights, _ = self._at_knots()
        mean = np.log(np.maximum(np.exp(logs) @ weights, math.exp(LOG_LEAST)))
        return np.minimum.accumulate(np.clip(mean, *self._counted))

    @cached_property
    def _limits(self) -> Floats:
        """The posterior's central 95%, widened for the error of the tail's share of the rows."""
        logs, weights, counts = self._at_knots()
        rising = np.argsort(logs, axis=1)
        cumulative, knots = np.cumsum(weights[rising], axis=1), np.arange(len(logs))
        ends = [logs[knots, rising[knots, (cumulative < q).sum(axis=1)]] for q in (MISS, 1 - MISS)]
        moves = np.maximum(ends, LOG_LEAST) - self._estimate
        below, above = np.hypot(np.maximum(moves * [[-1], [1]], 0), Z / np.sqrt(counts))
        limits = np.clip([self._estimate - below, self._estimate + above], LOG_LEAST, 0)
        return np.minimum.accumulate(limits, axis=1)

    def _table(self, end: int) -> Floats:
        return self._estimate if end == ESTIMATE else self._limits[end // HIGH]

    def log_tail(self, threshold: float) -> Floats:
        """The logarithm of the probability of a greater value: (low, estimate, high)."""
        threshold, n = self._as_stored(threshold), len(self.values)
        if threshold >= self.bound:
            return np.full(3, LOG_LEAST)
        if self.has_tail and threshold >= self.start:
            on_step = resolution.step_below(threshold, self._distinct, self._step)
            excess = max(float(self._excess(on_step + self._step / 2)), 0)
            place = math.log1p(min(excess / self._knots[0], 1e308))
            return np.array([np.interp(place, self._knots[1], self._table(e)) for e in range(3)])
        passed = self.values > threshold
        count = int(passed.sum())
        low, high = log_limits(count, n, inflation(passed))
        share = math.log(max(count, 0.5) / n) if count or not self.is_capped else LOG_LEAST
        return np.maximum([low, share, high], LOG_LEAST)

    def threshold(self, log_tails: Floats, end: int = ESTIMATE) -> Floats:
        """The thresholds that are passed with these log probabilities, or their limits."""
        return self.level(log_tails, end, self._step / 2)  # a value passes the step below its own

    def level(self, log_tails: Floats, end: int = ESTIMATE, shift: float = 0.0) -> Floats:
        """The quantiles at these log tail probabilities. The tail's are rounded after a `shift`."""
        n, tails = len(self.values), np.exp(log_tails)
        if end != ESTIMATE:
            variance = self._inflation * (tails + 1 / n) * (1 - tails) / n
            tails = tails - (end - ESTIMATE) * Z * np.sqrt(variance)  # a higher level is rarer
        places = np.clip(n * (1 - tails) - 0.5, 0, n - 1)
        if self._body_step or not self.has_tail:
            levels = self._rising[np.round(places).astype(np.int64)]
        else:
            left = np.minimum(places.astype(np.int64), n - 2)
            levels = self._rising[left]
            levels += (places - left) * (self._rising[left + 1] - levels)
        if self.has_tail and (far := log_tails < self._table(end)[0]).any():
            unit, knots = self._knots
            with np.errstate(over="ignore"):
                excesses = unit * np.expm1(np.interp(-log_tails[far], -self._table(end), knots))
            found = resolution.on_lattice(self._value(excesses) - shift, self.start, self._step)
            found = np.minimum(found, self.bound)
            levels[far] = resolution.in_single_precision(found) if self._single else found
        return levels
