"""Runs declustering: one event for each storm."""

from __future__ import annotations

import datetime
import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._support import checks
from .._support.checks import Floats, Integers
from .._table.times import Timeline

Run: TypeAlias = "int | float | np.integer[Any] | str | datetime.timedelta | np.timedelta64"

_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_SECONDS |= {"d": 86400, "day": 86400, "w": 604800, "week": 604800}
# Steps within this part of the usual one are that step with jitter. A step twice as long stays
# out of reach.
_JITTER = 0.25
# Steps of whole quarter hours are meant as they are: a short month, or a change of the clocks.
_EXACT = np.timedelta64(15, "m")


class Span(NamedTuple):
    length: np.timedelta64  # in microseconds
    civil: bool  # given in days, which a clock change makes 23 or 25 hours long


def check_run(run: Run | None, name: str = "decluster") -> int | Span | None:
    """Return a number of rows, or a time span. `name` is the argument's, for messages."""
    if run is None:
        return None
    try:
        span, civil = run, isinstance(run, datetime.timedelta) and run.seconds == 0
        if isinstance(run, str) and (match := re.fullmatch(r"(\d+\.?\d*) *([a-zA-Z]+)", run)):
            unit = match[2].lower()
            seconds = _SECONDS[unit.removesuffix("s") if len(unit) > 2 else unit]
            span, civil = datetime.timedelta(seconds=float(match[1]) * seconds), seconds > 3600
        if not isinstance(span, datetime.timedelta | np.timedelta64):
            return checks.integer(run, name)
        unit, length = np.datetime_data(np.timedelta64(span).dtype)[0], np.timedelta64(span)
        if unit not in ("Y", "M", "generic") and length.astype("m8[us]") > np.timedelta64(0, "us"):
            return Span(length.astype("m8[us]"), civil or unit in ("D", "W"))
    except (KeyError, OverflowError, ValueError):
        pass
    raise ValueError(
        f"{name} must be a number of rows >= 1, or a positive time span such as '36h', '3D' "
        f"or a timedelta; got {run!r}"
    )


def _jitter(line: Timeline) -> np.timedelta64:
    """The range of the steps that are meant to be equal, as float32 days or a logger leave them."""
    times = line.civil.astype(f"{line.civil.dtype.kind}8[us]")
    in_order = np.sort(times) if line.members is None else times[np.lexsort([times, line.members])]
    steps, none = np.diff(in_order), np.timedelta64(0, "us")
    steps = steps[steps > none]
    if not (steps % _EXACT).any():
        return none
    usual = np.partition(steps, len(steps) // 4)[len(steps) // 4]  # below the gaps
    near = steps[np.abs(steps - usual) <= _JITTER * usual]
    # Among times drawn at random, only a ninth of the steps are this near to the usual one.
    return near.max() - near.min() if len(near) > len(steps) / 3 else none


def clock(
    rows: Integers, line: Timeline | None, run: int | Span | None, name: str = "decluster"
) -> np.ndarray[Any, Any]:
    """Return when each of the caller's `rows` happened, in the units of `run`.

    The members of an ensemble follow one another, too far apart to share a storm. If the times
    have jitter, the clock runs slow, so that a run and the jitter together read as one run.
    """
    if line is None:
        if isinstance(run, Span):
            raise ValueError(
                f"{name} is a time span, but the rows have no timestamps; pass them as index= "
                "(pandas.to_datetime parses text) or as a level of a MultiIndex, "
                f"or give {name} as a number of rows"
            )
        return rows
    reach: Any
    if isinstance(run, Span):
        when, reach = (line.civil if run.civil else line.times)[rows], run.length
        when = when.astype(f"{when.dtype.kind}8[us]")  # nanoseconds end at 292 years
        if jitter := _jitter(line):
            when = (when - when.min()) * (reach / (reach + jitter + np.timedelta64(2, "us")))
    else:  # rows are counted in time order, and a repeated timestamp is one step
        when, reach = np.unique(line.times, return_inverse=True)[1][rows], run or 1
    if (members := line.members) is None:
        return when
    in_order = np.lexsort([when, members[rows]])
    steps = np.diff(when[in_order], prepend=when[in_order[0]])
    steps[1:][np.diff(members[rows][in_order]) > 0] = 2 * reach
    return np.cumsum(steps)[np.argsort(in_order)]


def storm_peaks(when: np.ndarray[Any, Any], run: int | Span) -> Integers:
    """Given the times of exceedances, largest first, return which of them are peaks."""
    in_order, reach = np.argsort(when, kind="stable"), run.length if isinstance(run, Span) else run
    starts = np.flatnonzero(np.append(True, np.diff(when[in_order]) > reach))
    return np.sort(np.minimum.reduceat(in_order, starts))


def range_maxima(series: Floats, starts: Integers, ends: Integers) -> Floats:
    """The maximum of each series[start:end], without its gaps: -inf if that is empty."""
    table, lengths = np.append(np.where(np.isnan(series), -np.inf, series), -np.inf), ends - starts
    maxima, width = np.full(len(starts), -np.inf), 1
    while width <= lengths.max():  # table[i] is now the maximum of series[i : i + width]
        own = np.flatnonzero((lengths >= width) & (lengths < 2 * width))
        maxima[own] = np.maximum(table[starts[own]], table[ends[own] - width])
        table[:-width] = np.maximum(table[:-width], table[width:])
        width *= 2
    return maxima
