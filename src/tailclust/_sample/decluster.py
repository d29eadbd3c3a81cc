"""Runs declustering: one event for each storm."""

from __future__ import annotations

import datetime
import re
from typing import Any, TypeAlias

import numpy as np

from .._support import checks
from .._support.checks import Integers

Run: TypeAlias = "int | str | datetime.timedelta | np.timedelta64"

_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_SECONDS |= {"d": 86400, "day": 86400, "w": 604800, "week": 604800}


def check_run(run: Run | None) -> int | np.timedelta64 | None:
    """Return a number of rows, or a time span in microseconds."""
    if run is None:
        return None
    try:
        if isinstance(run, str) and (match := re.fullmatch(r"(\d+\.?\d*) *([a-zA-Z]+)", run)):
            unit = match[2].lower()
            seconds = _SECONDS[unit.removesuffix("s") if len(unit) > 2 else unit]
            run = datetime.timedelta(seconds=float(match[1]) * seconds)
        if not isinstance(run, datetime.timedelta | np.timedelta64):
            return checks.integer(run, "decluster")
        if np.datetime_data(np.timedelta64(run).dtype)[0] not in ("Y", "M", "generic"):
            span = np.timedelta64(run).astype("m8[us]")
            if span > np.timedelta64(0, "us"):
                return span
    except (KeyError, OverflowError, ValueError):
        pass
    raise ValueError(
        "decluster must be a number of rows >= 1, or a positive time span such as '36h', '3D' "
        f"or a timedelta; got {run!r}"
    )


def timestamps(index: np.ndarray[Any, Any] | None) -> np.ndarray[Any, Any] | None:
    """Return the row labels as times that subtract correctly, or None if they are not times."""
    if index is None or index.dtype.kind not in "MmO":
        return None
    if index.dtype.kind == "O" and all(hasattr(cell, "calendar") for cell in index):
        return np.array([cell - index[0] for cell in index], dtype="m8[us]")  # a model's calendar
    if index.dtype.kind == "O":
        cells = [getattr(cell, "start_time", cell) for cell in index]  # a pandas Period's start
        known = [cell for cell in cells if cell is not None and cell == cell]
        if not known or not all(isinstance(cell, datetime.date) for cell in known):
            return None
        index = np.array([_in_utc(cell) for cell in cells], dtype="M8[us]")
    if np.isnat(index).any():
        row = int(np.argmax(np.isnat(index)))
        raise ValueError(
            f"row {row} has no timestamp, so its place in time is unknown; fill or remove it"
        )
    return index.astype("M8[D]") if np.datetime_data(index.dtype)[0] in ("Y", "M") else index


def _in_utc(time: Any) -> Any:
    if time is None or time != time:
        return None
    aware = getattr(time, "tzinfo", None) is not None
    return time.astimezone(datetime.UTC).replace(tzinfo=None) if aware else time


def clock(
    rows: Integers, index: np.ndarray[Any, Any] | None, run: int | np.timedelta64 | None
) -> np.ndarray[Any, Any]:
    """Return when each of the caller's `rows` happened, in the units of `run`."""
    times = timestamps(index)
    if not isinstance(run, np.timedelta64):
        # Rows are counted in time order, where there is one; a repeated timestamp is one step.
        return rows if times is None else np.unique(times, return_inverse=True)[1][rows]
    if times is None:
        raise ValueError(
            "decluster is a time span, but the rows have no timestamps; "
            "pass them as index= (pandas.to_datetime parses text), "
            "or give decluster as a number of rows"
        )
    return times[rows]


def storm_peaks(when: np.ndarray[Any, Any], run: int | np.timedelta64) -> Integers:
    """Given the times of exceedances, largest first, return which of them are peaks."""
    in_order = np.argsort(when, kind="stable")
    starts = np.flatnonzero(np.append(True, np.diff(when[in_order]) > run))
    return np.sort(np.minimum.reduceat(in_order, starts))
