"""Row labels as times."""

from __future__ import annotations

import datetime
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._support.checks import Integers

Stamps: TypeAlias = np.ndarray[Any, Any]  # datetime64 or timedelta64

_GAPS = ("NAType", "NaTType")


class Timeline(NamedTuple):
    """When each row happened and, for an ensemble, in which of its members."""

    times: Stamps  # they subtract correctly
    civil: Stamps  # the same, but a day is from one clock time to the same on the next date
    members: Integers | None = None


def timeline(index: np.ndarray[Any, Any] | None) -> Timeline | None:
    """Read row labels, or return None if they are not times.

    Of labels with several levels, the last level of times is the time. Where times repeat, the
    other levels tell the members apart.
    """
    if index is None:
        return None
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
        return _unzoned(np.array([cell - index[0] for cell in index], dtype="m8[us]"))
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
        return _zoned(cells)
    return _unzoned(np.array(cells, dtype="M8[us]"))


def _require_all(times: Stamps) -> None:
    if np.isnat(times).any():
        row = int(np.argmax(np.isnat(times)))
        raise ValueError(
            f"row {row} has no timestamp, so its place in time is unknown; fill or remove it"
        )


def _unzoned(times: Stamps) -> Timeline:
    _require_all(times)
    if np.datetime_data(times.dtype)[0] in ("Y", "M"):
        times = times.astype("M8[D]")
    return Timeline(times, times)


def _zoned(cells: list[Any]) -> Timeline:
    offsets = [cell.utcoffset() if getattr(cell, "tzinfo", None) else None for cell in cells]
    pairs = zip(cells, offsets, strict=True)
    local = np.array([c if o is None else c.replace(tzinfo=None) for c, o in pairs], dtype="M8[us]")
    _require_all(local)
    utc = local - np.array([offset or 0 for offset in offsets], dtype="m8[us]")
    # A record kept in UTC and only shown in a zone has its days in UTC.
    return Timeline(utc, local if _times_of_day(local) <= _times_of_day(utc) else utc)


def _times_of_day(times: Stamps) -> int:
    return len(np.unique(times - times.astype("M8[D]")))
