"""Row labels as times."""

from __future__ import annotations

import datetime
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Integers

_GAPS = ("NAType", "NaTType")


class Timeline(NamedTuple):
    """When each row happened and, for an ensemble, in which of its members."""

    times: np.ndarray[Any, Any] | None  # they subtract correctly; None if the labels are not times
    members: Integers | None = None


def timeline(index: np.ndarray[Any, Any] | None, *, civil: bool = False) -> Timeline:
    """Read row labels. With `civil`, a day is from one clock time to the same on the next date.

    Of labels with several levels, the last level of times is the time. Where times repeat, the
    other levels tell the members apart.
    """
    if index is None or not (index.dtype.kind == "O" and all(type(c) is tuple for c in index)):
        return Timeline(_timestamps(index, civil))
    levels = list(zip(*index, strict=False))
    for place in reversed(range(len(levels))):
        times = _timestamps(np.fromiter(levels[place], dtype=object), civil)
        if times is not None:
            codes: dict[Any, int] = {}
            members = [codes.setdefault(c[:place] + c[place + 1 :], len(codes)) for c in index]
            repeat = len(np.unique(times)) < len(times)
            return Timeline(times, np.array(members, dtype=np.int64) if repeat else None)
    return Timeline(None)


def _timestamps(index: np.ndarray[Any, Any] | None, civil: bool) -> np.ndarray[Any, Any] | None:
    if index is None or index.dtype.kind not in "MmO":
        return None
    if index.dtype.kind == "O" and (index := _from_objects(index, civil)) is None:
        return None
    if np.isnat(index).any():
        row = int(np.argmax(np.isnat(index)))
        raise ValueError(
            f"row {row} has no timestamp, so its place in time is unknown; fill or remove it"
        )
    return index.astype("M8[D]") if np.datetime_data(index.dtype)[0] in ("Y", "M") else index


def _from_objects(index: np.ndarray[Any, Any], civil: bool) -> np.ndarray[Any, Any] | None:
    if all(hasattr(cell, "calendar") for cell in index):  # a model's calendar
        return np.array([cell - index[0] for cell in index], dtype="m8[us]")
    cells = [getattr(cell, "start_time", cell) for cell in index]  # a pandas Period's start
    cells = [
        None if cell is None or type(cell).__name__ in _GAPS or cell != cell else cell
        for cell in cells
    ]
    known = [cell for cell in cells if cell is not None]
    if known and all(isinstance(cell, datetime.timedelta) for cell in known):
        return np.array(cells, dtype="m8[us]")
    if not known or not all(isinstance(cell, datetime.date) for cell in known):
        return None
    if not any(getattr(cell, "tzinfo", None) for cell in known):
        return np.array(cells, dtype="M8[us]")
    offsets = [cell.utcoffset() if getattr(cell, "tzinfo", None) else None for cell in cells]
    pairs = list(zip(cells, offsets, strict=True))
    local = np.array([c if o is None else c.replace(tzinfo=None) for c, o in pairs], dtype="M8[us]")
    utc = local - np.array([offset or 0 for offset in offsets], dtype="m8[us]")
    # A record kept in UTC and only shown in a zone has its days in UTC.
    return local if civil and _times_of_day(local) <= _times_of_day(utc) else utc


def _times_of_day(times: np.ndarray[Any, Any]) -> int:
    return len(np.unique(times - times.astype("M8[D]")))
