"""Row labels as times."""

from __future__ import annotations

import datetime
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._support.checks import Integers, is_from

Stamps: TypeAlias = np.ndarray[Any, Any]  # datetime64 or timedelta64

GREGORIAN_YEAR = 365.2425  # days
_MODEL_YEARS = {
    "360_day": 360.0,
    "365_day": 365.0,
    "noleap": 365.0,
    "366_day": 366.0,
    "all_leap": 366.0,
    "julian": 365.25,
}
_GAPS = ("NAType", "NaTType")


class Timeline(NamedTuple):
    """When each row happened and, for an ensemble, in which of its members."""

    times: Stamps  # they subtract correctly
    civil: Stamps  # the same, but a day is from one clock time to the same on the next date
    members: Integers | None = None
    days_per_year: float = GREGORIAN_YEAR
    origin: float | None = None  # in a model's calendar, the days from New Year to time 0
    first_year: int = 0  # and that year


def timeline(index: np.ndarray[Any, Any] | None) -> Timeline | None:
    """Read row labels, or return None if they are not times.

    Of labels with several levels, the last level of times is the time. Where times repeat, the
    other levels tell the members apart.
    """
    if index is None:
        return None
    if is_from(index, "pandas", "DatetimeIndex"):
        return _zoned_index(index)
    if not (index.dtype.kind == "O" and all(type(c) is tuple for c in index)):
        return _one_level(index)
    levels = list(zip(*index, strict=False))
    for place in reversed(range(len(levels))):
        if (line := _one_level(np.fromiter(levels[place], dtype=object))) is not None:
            if len(np.unique(line.times)) == len(index):
                return line
            codes: dict[Any, int] = {}
            members = [codes.setdefault(c[:place] + c[place + 1 :], len(codes)) for c in index]
            return line._replace(members=np.array(members, dtype=np.int64))
    return None


def _one_level(index: np.ndarray[Any, Any]) -> Timeline | None:
    if index.dtype.kind in "Mm":
        return _unzoned(index)
    if index.dtype.kind != "O":
        return None
    if all(hasattr(cell, "calendar") for cell in index):  # a model's calendar
        line = _unzoned(np.array([cell - index[0] for cell in index], dtype="m8[us]"))
        new_year = index[0].replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        return line._replace(
            days_per_year=_MODEL_YEARS.get(index[0].calendar, GREGORIAN_YEAR),
            origin=(index[0] - new_year) / datetime.timedelta(days=1),
            first_year=index[0].year,
        )
    cells = [getattr(cell, "start_time", cell) for cell in index]  # a pandas Period's start
    cells = [
        None if cell is None or type(cell).__name__ in _GAPS or cell != cell else cell
        for cell in cells
    ]
    known = [cell for cell in cells if cell is not None]
    if known and all(isinstance(cell, datetime.timedelta) for cell in known):
        return _unzoned(np.array(cells, dtype="m8[us]"))
    if not known or not all(isinstance(cell, datetime.date) for cell in known):
        return None
    if any(getattr(cell, "tzinfo", None) for cell in known):
        return _zoned_cells(cells)
    return _unzoned(np.array(cells, dtype="M8[us]"))


def _require_all(times: Stamps) -> None:
    if np.isnat(times).any():
        row = int(np.argmax(np.isnat(times)))
        raise ValueError(
            f"row {row} has no timestamp, so its place in time is unknown; fill or remove it"
        )


def _unzoned(times: Stamps) -> Timeline:
    _require_all(times)
    unit = np.datetime_data(times.dtype)[0]
    if unit in ("Y", "M"):  # they have a length in days only once they are dates
        dates = times if times.dtype.kind == "M" else np.datetime64("1970") + times
        times = dates.astype("M8[D]")
    elif unit == "ns" and np.ptp(times.astype(np.int64).astype(float)) > 2.0**62:
        times = times.astype(f"{times.dtype.kind}8[us]")  # a difference overflows at 292 years
    return Timeline(times, times)


def _zoned_index(index: Any) -> Timeline:
    utc, local = index.tz_convert(None), index.tz_localize(None)
    return _zoned(_unzoned(utc.to_numpy()).times, _unzoned(local.to_numpy()).times)


def _zoned_cells(cells: list[Any]) -> Timeline:
    if any(cell is None for cell in cells):
        _require_all(np.array(["NaT" if cell is None else "1970" for cell in cells], dtype="M8[D]"))
    # NumPy converts whole numbers several times faster than it does dates.
    days = np.array([cell.toordinal() for cell in cells]) - datetime.date(1970, 1, 1).toordinal()
    hours, minutes, seconds, microseconds = (
        np.array([getattr(cell, field, 0) for cell in cells], dtype=np.int64)
        for field in ("hour", "minute", "second", "microsecond")
    )
    seconds += 60 * (minutes + 60 * (hours + 24 * days.astype(np.int64)))
    local = (1_000_000 * seconds + microseconds).astype("M8[us]")
    offsets = [cell.utcoffset() if getattr(cell, "tzinfo", None) else None for cell in cells]
    ahead = np.array([offset.total_seconds() if offset else 0 for offset in offsets], np.int64)
    return _zoned(local - ahead.astype("m8[s]"), local)


def _zoned(utc: Stamps, local: Stamps) -> Timeline:
    # A record kept in UTC and only shown in a zone has its days in UTC.
    return Timeline(utc, local if _times_of_day(local) <= _times_of_day(utc) else utc)


def _times_of_day(times: Stamps) -> int:
    """How many there are, to the nearest minute, so that jitter makes no new ones."""
    minutes = (times.astype("M8[s]").astype(np.int64) + 30) // 60
    return int(np.count_nonzero(np.bincount(minutes % 1440)))
