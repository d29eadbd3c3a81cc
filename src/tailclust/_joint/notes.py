"""What a reader should know about an answer, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._support import printing
from .._support.checks import Flags, Floats
from .counts import LOG_LEAST, WELL_SEEN, inflation, log_limits
from .margins import Margin
from .question import Question
from .storms import Calendar

# The data do not support an answer whose limits are further apart than this factor, or that is
# rarer than once in this many records.
_WIDEST, _FURTHEST = 1000, 1000
# A limit below this logarithm is no limit at all.
_NO_LIMIT = -200
# Fewer rows than this give too few extremes to tell one kind of tail from another.
_SHORT_RECORD = 300
# A level is lost in a tie that holds more than this part of the rows beyond the level.
_TIE_PART = 0.5
# A caller's margin contradicts the record if it is over twice as far out as the count's limits.
_CONTRADICTION = math.log(2)
# With less of its span observed than this, a record may be of chosen days, so the span is given.
_MOSTLY_OBSERVED = 0.8


def rounded(value: float) -> str:
    """Two or three digits, without an exponent unless it is needed."""
    return f"{float(f'{value:.3g}'):,.10g}" if 0.01 <= value < 1e7 else f"{value:.2g}"


def lower_limit(chance: float) -> str:
    return "0" if chance < math.exp(_NO_LIMIT) else f"{chance:.2g}"


def upper_limit(value: float) -> str:
    return "no limit" if value > math.exp(-_NO_LIMIT) else rounded(value)


def times(count: int) -> str:
    return {0: "never", 1: "once", 2: "twice"}.get(count, f"{count:,} times")


def on_support(
    logs: Floats, seen: int, n: int, conditional: bool, rows_per_storm: float
) -> Iterator[str]:
    """How far the answer extrapolates. `n` counts the rows, or those that meet the condition."""
    expected = math.exp(logs[1]) * n / rows_per_storm
    rows = f"{n:,} row{'s' * (n != 1)}{' with the condition' * conditional}"
    record = f"The event was {'never seen' if seen == 0 else f'seen {times(seen)}'} in {rows}"
    if n == 0:
        yield "The condition was never seen, so the answer extrapolates both it and the event."
    elif expected < 0.5:
        yield (
            f"{record}. The answer extrapolates: it would take a record {rounded(1 / expected)} "
            "times as long to expect it once."
        )
    elif seen < WELL_SEEN:
        yield f"{record}, too few to count on: the answer extrapolates from lower levels."
    else:
        yield f"{record}, so the answer needs little or no extrapolation."
    if logs[1] <= LOG_LEAST:
        yield "The data cannot support this answer: it is below 1e-300, the least that is given."
    elif logs[0] < _NO_LIMIT < logs[1]:
        yield (
            "The data cannot support a lower limit, since a tail may end before its threshold; "
            "only the upper limit is firm."
        )
    elif logs[2] - logs[0] > math.log(_WIDEST):
        yield (
            "The data cannot support this answer: its interval spans "
            f"{(logs[2] - logs[0]) / math.log(10):.0f} powers of ten. Lower the thresholds, or "
            "name fewer variables."
        )
    elif not conditional and expected < 1 / _FURTHEST:
        yield (
            "The data cannot support so long an extrapolation: the answer holds only if the "
            "dependence keeps its form far beyond the record."
        )


def on_variables(question: Question) -> Iterator[str]:
    record = question.record
    found: dict[str, list[str]] = {}
    for event, tails in zip(question.events, question.log_tails, strict=True):
        for side, limit, tail in zip(event.sides, event.limits, tails, strict=True):
            values = record.observed(side)
            if not event.in_units:
                remark = _on_level(values, limit, side.sign)
            elif side.column in question.margins:
                remark = _on_given_margin(values > side.sign * limit, tail[1])
            else:
                remark = _on_threshold(record.margin(side), side.sign * limit)
            found.setdefault(remark, []).append(printing.printable(record.names[side.column]))
    yield from (remark.format(printing.listed(names)) for remark, names in found.items() if remark)


def _on_threshold(margin: Margin, threshold: float) -> str:
    """`threshold` is turned as the margin's values are."""
    top = margin.values.max()
    if threshold < top:
        return ""
    if (margin.values == top).sum() >= WELL_SEEN:
        return (
            "Many values of {} lie at one limit, as dry days do, and the threshold is not short of "
            "it. If it cannot be passed, the true probability is 0; to count those rows, move the "
            "threshold just inside."
        )
    if margin.ends_at_zero and threshold >= 0:
        return (
            "The values of {} crowd towards 0 and never pass it, so the tail is taken to end "
            "there. If it goes on, give its distribution in margins=."
        )
    if top < 0 <= threshold:
        return (
            "The record of {} never passes 0, but shows no sign of a bound there. If it has one, "
            "the true probability is 0."
        )
    if not margin.has_tail:
        return (
            "The data cannot support a threshold beyond the record of {}: the extremes have too "
            "few distinct values to fit a tail, so half an event stands in."
        )
    return "The threshold is beyond the record of {}, and rests on a generalised Pareto tail."


def _on_given_margin(passed: Flags, log_chance: float) -> str:
    low, high = log_limits(int(passed.sum()), len(passed), inflation(passed))
    if low - _CONTRADICTION < log_chance < high + _CONTRADICTION:
        return "The margin given for {} is taken as exact."
    return (
        "The data cannot support the margin given for {}: it contradicts how often the threshold "
        "was passed. It must be the distribution of single rows, not of annual maxima."
    )


def on_time(calendar: Calendar, years: float, rows_per_storm: float) -> Iterator[str]:
    span = calendar.years_spanned
    among = f" of the {rounded(span)} that the record spans" * (years < _MOSTLY_OBSERVED * span)
    yield (
        f"The return period counts {rounded(years)} years observed{among}, and "
        f"{rows_per_storm:.1f} rows to a storm."
    )
    if calendar.days.min() < calendar.days.max():
        yield (
            "The time step changes within the record, so its finer part weighs more in a "
            "probability per row; resample the table to one step."
        )


def _on_level(values: Floats, level: float, sign: float) -> str:
    if sign < 0 and level < 0.5:
        return (
            "A quantile counts towards the extreme end, so most rows pass the level of {}: "
            "for the lowest 1%, give 0.99."
        )
    place = int(level * len(values))
    tied = int((values == np.partition(values, place)[place]).sum())
    if tied > max(WELL_SEEN, _TIE_PART * (1 - level) * len(values)):
        return (
            "The level falls among equal values of {}, such as dry days, which are shared out at "
            "random; a threshold in the data's units is better defined."
        )
    return ""


def on_dependence(question: Question) -> Iterator[str]:
    names = [printing.printable(question.record.names[side.column]) for side in question.sides]
    n, n_rows = len(question.rows), len(question.record.values(question.sides[0]))
    if question.is_narrowed:
        yield (
            f"The {n:,} of {n_rows:,} rows without a gap are unlike the rest, as one season is. "
            "The answer, and any level, is for those rows alone."
        )
    elif n < n_rows:
        yield f"Only the {n:,} of {n_rows:,} rows without a gap are used for the dependence."
    if n < _SHORT_RECORD and len(names) > 1:
        yield f"With only {n} rows, the data say little about the dependence in the tail."
    if len(blocks := question.copula(question.sides).blocks) > 1:
        shown = [f"({printing.listed([names[i] for i in block])})" for block in blocks]
        yield f"No dependence shows between {printing.listed(shown)}: they count as independent."
