"""The quantile and the expected shortfall of a function of a row."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._law.conditional import bootstrap_weights
from .._law.integration import n_replicates, weighted_rows
from .._law.scores import exponential_scores
from .._marginal.margin import HIGH, LOW
from .._storms.extremal_index import StormRate
from .._support import printing
from .._support.checks import Floats
from .._support.counts import Z, block_length
from .._support.public import public
from .._support.report import Report
from . import notes, rates
from .structure import Structure
from .variables import Variables, require_long_enough
from .wording import digits, pattern_line

# The shortfall follows each tail to this part of the level's probability. A Pareto tail of shape
# 0.5 loses 1.6% of its mean by that; and for a shape of 1 or more, the mean would be infinite.
_DEEPEST = 1e-3
# A shape above this gets a note, since the shortfall then depends on that depth.
_HEAVY = 0.7
_TOO_HEAVY = (
    "The tail of {} is so heavy that its mean may be infinite, and the expected shortfall with it; "
    "the figure given follows the tail only to a thousandth of the level's probability."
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
        Its 95% limits, from the replicates of the law and the posteriors of the margins.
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


def _margin_errors(variables: Variables, replicates: int) -> Floats:
    """A standard normal error for each variable and replicate: that of its mean excess.

    It comes from the replicates' own weights, so that margins err together as their extremes do.
    """
    scores = np.array([column.values for column in variables.law.columns])
    n = scores.shape[1]
    excesses = np.maximum(scores + math.log(variables.law.least_share), 0)
    sums = np.add.reduceat(excesses, np.arange(0, n, block_length(n)), axis=1)
    errors = sums @ bootstrap_weights(n, replicates).T
    errors -= errors.mean(axis=1, keepdims=True)
    return errors / np.maximum(errors.std(axis=1, ddof=1, keepdims=True), 1e-12)


def _limits(estimate: float, replicates: Floats, forms: Floats, usual: float) -> Floats:
    """The 95% limits, from the replicates' standard error and the range of the law's other `forms`.

    That error is taken on the logarithm of the excess over a `usual` value, so the limits are skew.
    """
    if np.ptp(replicates) == 0:
        return np.array([min(estimate, *forms), max(estimate, *forms)])
    base = min(usual, min(estimate, replicates.min()) - replicates.std())
    half_width = Z * np.log(replicates - base).std(ddof=1)
    moves = (estimate - base) * np.expm1([-half_width, half_width])
    others = [min(forms.min() - estimate, 0), max(forms.max() - estimate, 0)]
    return estimate + np.hypot(moves, others) * [-1, 1]


def _ceiling(variables: Variables, structure: Structure, losses: Floats) -> float:
    """The greatest possible loss, if the caller has bounded all the variables."""
    corner = np.array(
        [[s.sign * own.bound for s, own in zip(variables.sides, variables.series, strict=True)]]
    )
    if not np.isfinite(corner).all():
        return math.inf
    return float(np.append(losses, structure.sign * structure.function(corner)).max())


def risk(
    variables: Variables,
    structure: Structure,
    quantile: float | None,
    return_period: float | None,
) -> Risk:
    _, function, words, sign = structure
    record, law, s = variables.record, variables.law, len(variables.sides)
    seen = np.array(
        [side.sign * record.timing.over_window(record[side].values) for side in variables.sides]
    )
    observed = np.full(record.n_rows, np.nan)
    if len(variables.complete):
        observed[variables.complete] = sign * function(seen.T[variables.complete])
    remarks = [*notes.on_dependence(variables), *notes.on_table(variables)]
    if return_period is None:
        assert quantile is not None
        tail = 1 - quantile
        level = f"{100 * (quantile if sign > 0 else tail):.10g}% quantile"
    else:
        scores = exponential_scores(observed).values
        if len(variables.complete) < len(variables.rows) / 2:  # too broken to show its storms
            scores = exponential_scores(variables.on_rows(np.fmax.reduce(variables.scores))).values
        run_ends = variables.timing.required("return_period").run_ends
        rate = StormRate(scores, run_ends, len(variables.rows) / variables.years)
        require_long_enough(np.array([return_period]), rate, "return_period", "the function")
        joined = 0.0
        for _ in range(4):  # the storms that windows join hardly depend on the level
            log_tail = float(rate.log_tails(-np.log([return_period]) - joined)[0])
            joined = rates.log_joined(variables, log_tail)
        tail = math.exp(log_tail)
        level = f"{return_period:,.10g}-year {'low ' * (sign < 0)}level"
        remarks += notes.on_time(variables)

    n_fits, k = n_replicates(law), variables.fit.order
    errors = _margin_errors(variables, n_fits)
    parts, summaries, deepest = [], [], max(tail * _DEEPEST, 1e-300)
    for fit in (*range(n_fits), -2, -1):  # the replicates, and then the law's two other forms
        tails, weights, patterns = weighted_rows(law, fit)
        logs = [
            variables.series[i].in_row(np.log(tails[i].clip(deepest, 1 - deepest)))
            for i in range(s)
        ]
        rows = np.array([variables.values(i, logs[i]) for i in range(s)])
        losses = sign * function(rows.T)
        if fit >= 0:
            # Only the points that can be in the mixture's tail are kept.
            near = losses >= _upper_part(losses, weights, min(tail * n_fits, 1))[0]
            parts.append((rows[:, near], losses[near], weights[near] / n_fits, patterns[near]))
            for i, error in enumerate(errors[:, fit]):
                high = logs[i] < -math.log(2)
                limit = variables.levels(i, logs[i][high], HIGH if error > 0 else LOW)
                rows[i, high] += min(abs(error) / Z, 1.25) * (limit - rows[i, high])
                rows[i] = rows[i].clip(
                    *record.bounds.get(variables.sides[i].column, (-np.inf, np.inf))
                )
            losses = sign * function(rows.T)
        value, shares = _upper_part(losses, weights, tail)
        summaries.append((value, shares @ losses))
    rows, losses, weights, patterns = map(np.hstack, zip(*parts, strict=True))
    value, shares = _upper_part(losses, weights, tail)
    shortfall, usual = float(shares @ losses), np.nanmedian(np.append(observed, value))
    ceiling = _ceiling(variables, structure, losses)
    shortfall = min(shortfall, ceiling)
    intervals = [
        tuple(
            np.sort(
                sign * _limits(estimate, found[:-2], found[-2:], usual).clip(max=ceiling)
            ).tolist()
        )
        for estimate, found in zip((value, shortfall), np.array(summaries).T, strict=True)
    ]
    carried = np.bincount(patterns, shares, k + 1)[:k]
    heavy = [name for i, name in enumerate(variables.names) if variables.margin(i).shape > _HEAVY]
    remarks += notes.gathered({_TOO_HEAVY: heavy})
    hits = observed[variables.complete] > value
    remarks[:0] = notes.on_exceedances(hits, tail * shares[losses > value].sum())
    within = "" if record.window is None else f", of the peaks within {notes.window(record)}"
    order = [*map(variables.sides.index, structure.sides)]
    return Risk(
        f"The {level} of {words}{within}",
        sign * value,
        intervals[0],
        sign * shortfall,
        intervals[1],
        1 - tail,
        tuple(variables.names[i] for i in order),
        (rows @ shares)[order],
        carried / (carried.sum() or 1),
        tuple(remarks),
    )
