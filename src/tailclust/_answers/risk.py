"""The quantile and the expected shortfall of a function of a row."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._marginal.given import GivenMargin
from .._marginal.margin import HIGH, LOW
from .._storms.exceedance import Duration
from .._storms.integration import WeightedStorms, code_tails, weighted_storms
from .._storms.replicates import moved
from .._support import printing
from .._support.checks import Floats, Integers
from .._support.public import public
from .._support.report import Report
from . import notes
from .structure import Structure
from .variables import Variables, require_long_enough
from .wording import digits, pattern_line

# The shortfall follows a fitted tail to this part of the level's probability, since any chance of a
# shape ξ of 1 or more makes its mean infinite. A caller's own margin is followed to the last code.
_DEEPEST, _LAST = 1e-3, 1e-14
# There is a note if the rows beyond that depth have over this part of the shortfall's excess.
_MUCH = 0.03
_TOO_HEAVY = (
    "The tail is so heavy that the expected shortfall may be much larger, or infinite; the figure "
    "given follows a fitted tail only to a thousandth of the level's probability."
)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Risk(Report):
    """How large a sum, or any function of a row, can get. Made by `JointTail.risk`.

    Attributes
    ----------
    event : str
        The question, in words.
    value : float
        The quantile (the value at risk) or the return level. `float` gives it too.
    interval : (float, float)
        Its 95% limits, from the replicates of the whole fit.
    shortfall : float
        The expected shortfall: the function's mean in the rows beyond `value`.
    shortfall_interval : (float, float)
        Its 95% limits.
    quantile : float
        The level of `value` among single rows, counted towards the extreme end.
    columns : tuple of s str
        The names of the variables that the function takes.
    scenario : ndarray of shape (s,)
        Each variable's mean in the rows beyond `value`.
    pattern_shares : ndarray of shape (k,)
        The part of those rows that each pattern of the fit carries.
    notes : tuple of str
        What the answer assumes, and how far the record supports it.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2]]).sample(5000, random_state=0) ** 0.2
    >>> r = tc.joint_tail(X).risk([0.6, 0.4], quantile=0.999)
    >>> bool(r.interval[0] < r.value < r.shortfall), r.scenario.shape
    (True, (2,))
    """

    event: str
    value: float
    interval: tuple[float, float]
    shortfall: float
    shortfall_interval: tuple[float, float]
    quantile: float
    columns: tuple[str, ...]
    scenario: Floats
    pattern_shares: Floats
    notes: tuple[str, ...]

    def __float__(self) -> float:
        return self.value

    def _lines(self) -> list[str]:
        value, shortfall = (
            f"{digits(estimate)} (95% interval {digits(low)} to {digits(high)})"
            for estimate, (low, high) in (
                (self.value, self.interval),
                (self.shortfall, self.shortfall_interval),
            )
        )
        pairs = zip(self.columns, self.scenario, strict=True)
        scenario = printing.listed([f"{name} {digits(mean)}" for name, mean in pairs], 10)
        return [
            self.event,
            f"Value {value}",
            f"Expected shortfall {shortfall}",
            f"Mean scenario: {scenario}",
            *pattern_line(self.pattern_shares),
        ]


def _upper_part(losses: Floats, weights: Floats, tail: float) -> tuple[float, Floats]:
    """The loss that is exceeded with probability `tail`, and each point's share of that tail."""
    falling = np.argsort(losses)[::-1]
    last = min(int(np.cumsum(weights[falling]).searchsorted(tail)), len(losses) - 1)
    value = float(losses[falling[last]])
    shares, tied = weights * (losses > value), weights * (losses == value)
    shares += tied * (max(tail - shares.sum(), 0) / (tied.sum() or 1))
    return value, shares / shares.sum()


def _ceiling(variables: Variables, structure: Structure, largest: float) -> float:
    """The greatest possible loss, if the caller has bounded all the variables."""
    corner = np.array(
        [[s.sign * own.bound for s, own in zip(variables.sides, variables.series, strict=True)]]
    )
    if not np.isfinite(corner).all():
        return math.inf
    return float(np.append(largest, structure.sign * structure.function(corner)).max())


class _Losses:
    """The function in the weighted storms of each fit, signed so that large is extreme."""

    def __init__(
        self, variables: Variables, structure: Structure, duration: Duration, depth: float
    ) -> None:
        self._variables, self._structure, self._duration = variables, structure, duration
        self.catalogue = (
            variables.catalogue if duration == Duration() else variables.catalogue.linked
        )
        self.blocks = [next(b for b in self.catalogue.blocks if s in b) for s in variables.sides]
        is_given = [isinstance(variables.margin(i), GivenMargin) for i in range(len(self.blocks))]
        self._deepest = np.where(is_given, min(_LAST, depth), depth)

    def storms(self, fit: int) -> WeightedStorms:
        return weighted_storms(self.catalogue, self._variables.sides, self._duration.window, fit)

    def log_tails(self, i: int, fit: int, errors: float | None = None) -> Floats:
        logs = code_tails(self.blocks[i], self._variables.sides[i], fit, errors)
        return logs.clip(math.log(self._deepest[i]), math.log1p(-max(self._deepest[i], 1e-15)))

    def is_deep(self, codes: Integers, fit: int) -> Floats:
        """Whether some variable is further out than its tail is followed."""
        tables = (self.log_tails(i, fit) <= math.log(x) for i, x in enumerate(self._deepest))
        return np.any([table[own] for table, own in zip(tables, codes, strict=True)], axis=0)

    def rows(self, codes: Integers, fit: int, errs: bool = False, peaks: bool = False) -> Floats:
        """The values of some codes: as rows or as storms' `peaks`, and with the fit's own margins
        if it `errs`.
        """
        variables, rows = self._variables, np.empty(codes.shape)
        for i, own in enumerate(codes):
            of_tail, of_index = variables.errors(i)[:, fit + 1 if errs else 0]
            logs = self.log_tails(i, fit, of_index if peaks else None)
            values = variables.values(i, logs)
            if errs:
                high, sign = logs < -math.log(2), variables.sides[i].sign
                ends = [sign * variables.levels(i, logs[high], end) for end in (LOW, HIGH)]
                own_values = moved(ends[0], sign * values[high], ends[1], of_tail)
                values[high] = sign * own_values.clip(
                    sign * values[~high][-1:].sum(), variables.series[i].bound
                )
                change = variables.slope_errors(i, self.catalogue.n_replicates)[fit + 1]
                values = sign * variables.changed(i, sign * values, change)
            values.take(own, out=rows[i])
        return rows.T

    def of(self, storms: WeightedStorms, fit: int, errs: bool, peaks: bool = False) -> Floats:
        rows = self.rows(storms.codes, fit, errs, peaks)
        losses = self._structure.sign * self._structure.function(rows)
        lengths = np.diff(storms.starts, append=len(losses))
        first, size, held = np.repeat(storms.starts, lengths), np.repeat(lengths, lengths), losses
        for step in range(1, min(self._duration.lasting, lengths.max())):
            held = np.minimum(held, losses[first + (np.arange(len(first)) - first + step) % size])
        return held


def _return_levels(losses: _Losses, period: float) -> Floats:
    """The level that storms pass once in a period: its estimate, replicates and other forms."""
    replicates, rate = losses.catalogue.n_replicates, 1 / period / losses.catalogue.rows_a_year
    found, pooled = [], []
    for fit in range(replicates + 2):
        storms = losses.storms(fit)
        weights = storms.weights[storms.starts]
        require_long_enough(period, period * rate / weights.sum(), "return_period", "the function")
        for errs in (False, True)[: 1 + (fit < replicates)]:
            peaks = np.maximum.reduceat(losses.of(storms, fit, errs, True), storms.starts)
            pooled += [(peaks, weights / replicates)] * (fit < replicates and not errs)
        found.append(_upper_part(peaks, weights, rate)[0])
    peaks, weights = np.hstack(pooled)
    return np.array([_upper_part(peaks, weights, rate)[0], *found])


def risk(
    variables: Variables,
    structure: Structure,
    quantile: float | None,
    return_period: float | None,
    duration: Duration,
) -> Risk:
    _, function, words, sign, is_guessed = structure
    remarks = [*notes.on_dependence(variables), *notes.on_table(variables)]
    timing = variables.timing
    if is_guessed:
        end, other = ("upper", "lower") if sign > 0 else ("lower", "upper")
        remarks.append(
            f'This is the {end} tail of the function; for the other, give tail="{other}".'
        )
    if quantile is not None and quantile < 0.5:
        remarks.append(
            "A quantile counts towards the extreme end, so most rows pass this value: for the most "
            f"extreme {100 * quantile:.6g}%, give {1 - quantile:.10g}."
        )
    if return_period is None:
        assert quantile is not None
        tail = 1 - quantile
        level = f"{100 * (quantile if sign > 0 else tail):.10g}% quantile"
    else:
        timing.required("return_period")
        tail = 1 / return_period / variables.catalogue.rows_a_year
        require_long_enough(return_period, return_period * tail, "return_period", "the function")
        level = f"{return_period:,.10g}-year {'low ' * (sign < 0)}level"
        remarks += notes.on_time(variables)
    losses = _Losses(variables, structure, duration, max(tail * _DEEPEST, 1e-300))
    replicates, levels = losses.catalogue.n_replicates, None
    # A window that outlasts a storm holds this many, of which the largest counts.
    held = max(1 + block.surplus(duration) / block.storm_length for block in losses.blocks)
    tail = -math.expm1(math.log1p(-tail) / held)
    if return_period is not None and losses.catalogue.has_long_storms:
        levels = _return_levels(losses, return_period)

    def beyond(row: int, own: Floats, weights: Floats) -> float:
        """The probability of the rows that a shortfall averages."""
        return (
            tail
            if levels is None
            else float(weights @ (own > levels[row]) or weights @ (own == own.max()))
        )

    parts, summaries = [], []
    for fit in range(replicates + 2):
        storms = losses.storms(fit)
        own, weights = losses.of(storms, fit, False), storms.weights
        if fit < replicates:
            # Only the rows that can be in the mixture's tail are kept.
            near = own >= _upper_part(own, weights, min(beyond(0, own, weights) * replicates, 1))[0]
            codes = storms.codes[:, near]
            kept = own[near], weights[near] / replicates, storms.patterns[near]
            parts.append((*kept, losses.is_deep(codes, fit), losses.rows(codes, fit)))
            own = losses.of(storms, fit, True)
        value, shares = _upper_part(own, weights, beyond(fit + 1, own, weights))
        summaries.append((value, shares @ own))
    own, weights, patterns, is_deep, rows = map(np.concatenate, zip(*parts, strict=True))
    value, shares = _upper_part(own, weights, tail := beyond(0, own, weights))
    found = np.array([(value, shares @ own), *summaries])
    found[:, 0] = found[:, 0] if levels is None else levels
    found = found.clip(max=(ceiling := _ceiling(variables, structure, own.max())))
    value, shortfall = found[0].tolist()
    ends = variables.level_limits(found, replicates).clip(max=ceiling)
    intervals = np.sort(sign * ends, axis=0).T.tolist()
    excesses, tail = shares * (own - value), -math.expm1(held * math.log1p(-min(tail, 1 - 1e-16)))
    remarks += [_TOO_HEAVY] * bool(excesses @ is_deep > _MUCH * excesses.sum())

    pairs = zip(variables.sides, variables.series, strict=True)
    observed = np.full(timing.n_rows, np.nan)
    seen = np.array([side.sign * timing.held(x.values, duration.window) for side, x in pairs]).T
    if len(variables.complete):
        observed[variables.complete] = sign * function(seen[variables.complete])
    hits = timing.held(observed, None, duration.lasting)[variables.complete] > value
    remarks[:0] = notes.on_exceedances(hits, tail * shares[own > value].sum())
    k, order = variables.fit.order, [*map(variables.sides.index, structure.sides)]
    carried = np.bincount(patterns, shares, k + 1)[:k]
    return Risk(
        f"The {level} of {words}",
        sign * value,
        tuple(intervals[0]),
        sign * shortfall,
        tuple(intervals[1]),
        1 - tail,
        tuple(variables.names[i] for i in order),
        (shares @ rows)[order],
        carried / (carried.sum() or 1),
        tuple(remarks),
    )
