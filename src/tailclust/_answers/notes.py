"""What a reader should know about an answer, in plain words."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from .._marginal.given import GivenMargin
from .._marginal.margin import ESTIMATE, Margin
from .._storms.catalogue import MOST_VARIABLES
from .._storms.record import Record
from .._storms.series import Series
from .._support import printing
from .._support.checks import Flags, Floats
from .._support.counts import LOG_LEAST, MISS, WELL_SEEN, inflation, log_limits
from .._table.tables import describe_cell
from .._time.runs import Run, check_run
from .question import Question
from .variables import Variables

# The data do not support an answer whose limits are further apart than this factor, or that is
# expected less than once in a record this many times as long.
_WIDEST, _FURTHEST = 1000, 1000
# A limit below this logarithm is no limit at all.
_NO_LIMIT = -200
# Fewer rows than this give too few extremes to tell one kind of tail from another.
_SHORT_RECORD = 300
# A level is lost in a tie that holds more than this part of the rows beyond the level.
_TIE_PART = 0.5
# A caller's margin contradicts the record if it is over twice as far out as the count's limits.
_CONTRADICTION = math.log(2)
# An answer names the suspect values of at most this many variables.
_MOST_SUSPECTS = 5
#: How the note that names an answer's climate begins.
CLIMATE = "The answer is for"
_VOLATILITY = (
    "The volatility of {} comes in spells, and the answer is an average over them. For today's "
    "risk, divide by the recent volatility, or give its logarithm as covariates=."
)


def rounded(value: float, digits: int = 3) -> str:
    """Without an exponent unless it is needed."""
    short = f"{value:.{digits}g}"
    return f"{float(short):,.10g}" if 0.01 <= value < 1e7 else short


def lower_limit(chance: float) -> str:
    return "0" if chance < math.exp(_NO_LIMIT) else f"{chance:.3g}"


def upper_limit(value: float) -> str:
    return "no limit" if value > math.exp(-_NO_LIMIT) else rounded(value)


def times(count: int) -> str:
    return {0: "never", 1: "once", 2: "twice"}.get(count, f"{count:,} times")


def on_support(
    logs: Floats, seen: int, n: int, conditional: bool, expected: float, separate: float
) -> Iterator[str]:
    """How far the answer extrapolates. `n` counts the rows, or those that meet the condition. The
    rows in which the event was `seen` are worth so many `separate` occurrences, of which the
    answer makes so many `expected`.
    """
    rows = f"{n:,} row{'s' * (n != 1)}{' with the condition' * conditional}"
    record = f"The event was {'never seen' if seen == 0 else f'seen {times(seen)}'} in {rows}"
    if n == 0:
        yield "The condition was never seen, so the answer extrapolates both it and the event."
    elif expected < 0.5:
        yield (
            f"{record}. The answer extrapolates: it would take a record "
            f"{rounded(1 / expected, 2)} times as long to expect it once."
        )
    elif seen < WELL_SEEN:
        yield f"{record}, too few to count on: the answer extrapolates from lower levels."
    elif separate < WELL_SEEN and seen < n / 2:
        yield f"{record}, but in too few storms to count on: the answer extrapolates."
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


def on_contradiction(count: float, expected: float) -> str:
    """Whether a Poisson count of independent occurrences is too far from what is expected."""
    if count > 0 and special.gammainc(count, expected) < MISS:
        verdict = "more often than it allows, so the true risk may well be higher"
    elif special.gammaincc(count + 1, expected) < MISS / 10:  # the safe side needs more evidence
        verdict = "less often than it allows"
    else:
        return ""
    return (
        f"The record contradicts this estimate: the event occurred {verdict} "
        f"({rounded(count)} separate times, against {rounded(expected)} expected)."
    )


def on_exceedances(hits: Flags, tail: float) -> list[str]:
    """How often the record passed a level that has this tail probability."""
    count, size = int(hits.sum()), inflation(hits)
    seen = f"The record passed this value {times(count)} in {len(hits):,} rows."
    if count == 0:
        seen = f"The value is beyond all {len(hits):,} rows of the record, so it is extrapolated."
    return [seen, *filter(None, [on_contradiction(count / size, tail * len(hits) / size)])]


def on_thresholds(question: Question) -> Iterator[str]:
    variables = question.variables
    found: dict[str, list[str]] = {}
    for event, places, tails in zip(
        question.events, question.places, question.log_tails, strict=True
    ):
        for i, limit, log_tail in zip(places, event.limits, tails[:, ESTIMATE], strict=True):
            side = variables.sides[i]
            if not event.in_units:
                remark = _on_level(
                    variables.record[side].observed, -math.expm1(log_tail), side.sign
                )
            elif isinstance(margin := variables.margin(i), GivenMargin):
                remark = _on_given_margin(margin.passes(margin.values, side.sign * limit), log_tail)
            else:
                remark = on_threshold(margin, side.sign * limit)
            found.setdefault(remark, []).append(variables.names[i])
    yield from gathered(found)


def gathered(remarks: dict[str, list[str]]) -> list[str]:
    """Each remark once, with the names of all its variables in place of {}."""
    return [
        remark.format(printing.listed([*map(printing.printable, names)]))
        for remark, names in remarks.items()
        if remark and names
    ]


def on_threshold(margin: Margin, threshold: float) -> str:
    """`threshold` is signed as the margin's values are."""
    top = margin.values.max()
    if margin.passes(top, threshold):
        return ""
    if threshold >= margin.bound and not margin.ends_at_zero:
        return "The threshold is at or beyond the bound given for {}, so it cannot be passed."
    if margin.is_capped:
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
    if top < 0 <= threshold and margin.bound == math.inf:
        return (
            "The record of {} never passes 0, but shows no sign of a bound there. If it has one, "
            "give it in bounds=."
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


def on_time(variables: Variables, rows: float | None = None) -> list[str]:
    size = "" if rows is None else f", and {rows:.1f} rows to a storm"
    return [
        f"The return period counts {rounded(variables.years)} years observed{size}.",
        *variables.timing.required("a return period").notes(variables.rows),
    ]


def on_window(record: Record, window: Run | None) -> list[str]:
    ends = record.timing.window_ends(window)
    too_long = ends is not None and ends[0] == record.n_rows
    return ["The window is longer than the record, so it is taken to be as long."] * bool(too_long)


def on_missing_dates(record: Record) -> list[str]:
    is_text = record.labels is not None and isinstance(record.labels[0], str)
    advice = "The row labels are text; for a return period, parse them as dates."
    return [advice] if is_text and record.timing.calendar is None else []


def on_table(*each: Variables) -> list[str]:
    """The climate, any trend that it leaves out, and the doubts about the record's values."""
    record, fit = each[0].record, each[0].fit
    climate, drift = record.climate, record.drift
    found = [f"{CLIMATE} {words}." for words in [climate.describe(drift)] if words]
    if climate.covariates:
        found[0] += " What it says of the record is for the record as moved to that climate."
    else:
        found += _on_change(
            [pair for own in each for pair in zip(own.names, own.series, strict=True)], record
        )
    doubts = [f"A doubt about the whole table: {doubt}" for doubt in fit._doubts]
    return [*found, *climate.beyond(drift), *on_values(*each), *doubts]


def on_values(*each: Variables) -> list[str]:
    return [*itertools.islice((note for own in each for note in _on_suspects(own)), _MOST_SUSPECTS)]


def _on_suspects(variables: Variables) -> Iterator[str]:
    """The values at the top of each variable that may be no measurements."""
    record, order = variables.record, variables.timing.order
    for side, series, name in zip(variables.sides, variables.series, variables.names, strict=True):
        rows = series.outlying_rows
        if len(rows) == 0 and not series.times_capped:
            continue
        (given,) = record.columns([side.column])
        if len(rows):
            cells = (
                f"{given[i]:.7g} at {describe_cell(i, side.column, record.labels, record.names)}"
                for i in (rows if order is None else order[rows]).tolist()
            )
            yield (
                f"Check the data. Far beyond the rest of the tail, X has {'; '.join(cells)}. If "
                "that is an error or an unadjusted jump, make it NaN: it moves this answer."
            )
        elif not series.margin.is_capped:
            yield (
                f"The most extreme value of {printing.printable(name)}, "
                f"{side.sign * np.nanmax(side.sign * given):.7g}, is reached "
                f"{times(series.times_capped)}, as a cap would be. The fitted tail goes on beyond "
                "it; if it is a limit, give it in bounds=."
            )


def _on_change(named: list[tuple[str, Series]], record: Record) -> list[str]:
    """A trend in the extremes of some variables, or their spells of volatility."""
    if record.dates is None:
        return []
    order = record.timing.order
    named, dates = (
        named[:MOST_VARIABLES],
        record.dates.take(slice(None) if order is None else order),
    )
    wild = [name for name, series in named if series.has_clustered_volatility]
    factors = {name: series.trend_factor(dates) for name, series in named if name not in wild}
    trends = [
        f"{rounded(x, 2)} for {printing.printable(name)}" for name, x in factors.items() if x != 1
    ]
    on_trend = (
        "The record has a trend, and the answer is an average over its years. From its first third "
        f"to its last, the extremes' frequency changes by a factor of {printing.listed(trends)}. "
        'For the climate of one year, fit with covariates="time".'
    )
    return [on_trend] * bool(trends) + gathered({_VOLATILITY: wild})


def is_a_warning(note: str) -> bool:
    """Whether a note holds for whatever is worked out from its answer."""
    return note.startswith(("The covariate", "The data cannot support", "The record contradicts"))


def span(run: Run) -> str:
    """A window or a duration, as the caller gave it."""
    rows = check_run(run)
    return f"{rows} row{'s' * (rows != 1)}" if isinstance(rows, int) else str(run)


def _on_level(values: Floats, level: float, sign: float) -> str:
    if sign < 0 and level < 0.5:
        return (
            "A quantile counts towards the extreme end, so most rows pass the level of {}: "
            "for the lowest 1%, give 0.99."
        )
    place = min(int(level * len(values)), len(values) - 1)
    tied = int((values == np.partition(values, place)[place]).sum())
    if tied > max(WELL_SEEN, _TIE_PART * (1 - level) * len(values)):
        return (
            "The level falls among equal values of {}, such as dry days, which are shared out at "
            "random; a threshold in the data's units is better defined."
        )
    return ""


def on_dependence(variables: Variables) -> Iterator[str]:
    names = [*map(printing.printable, variables.names)]
    n, n_rows = len(variables.rows), int(variables.record.is_in_months.sum())
    if variables.is_narrowed:
        yield (
            f"The {n:,} of {n_rows:,} rows without a gap are unlike the rest, as one season is. "
            "The answer, and any level, is for those rows alone."
        )
    elif len(names) > 1 and len(variables.complete) < n_rows:
        yield (
            f"Only {len(variables.complete):,} of the {n_rows:,} rows have all these variables. "
            "For the dependence, gaps are filled from the most similar rows."
        )
    if len(names) < len(variables.record.names) > MOST_VARIABLES:
        yield (
            f"The table has over {MOST_VARIABLES} variables, so the answer comes from the storms "
            "of those that it names. Answers about other sets may differ by sampling error."
        )
    if n < _SHORT_RECORD and len(names) > 1:
        yield f"With only {n} rows, the data say little about the dependence in the tail."
    pairs = [*zip(names, variables.sides, strict=True)]
    blocks = ([name for name, side in pairs if side in b] for b in variables.catalogue.blocks)
    order = {name: i for i, name in enumerate(names)}
    if len(named := sorted(filter(None, blocks), key=lambda block: order[block[0]])) > 1:
        shown = [f"({printing.listed(block)})" for block in named]
        yield f"No dependence shows between {printing.listed(shown)}: they count as independent."
