"""Row labels as JSON: a NumPy dtype, and a ``[tag, ...]`` list for each Python object."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np

from .._support import checks
from .._support.checks import is_from
from .encoding import unpacked

_DTYPES = (
    r"bool|u?int(8|16|32|64)|float(16|32|64)|(datetime|timedelta)64\[\d{0,4}\w{1,2}\]|str|bytes"
)
_CALENDAR_FIELDS = ("year", "month", "day", "hour", "minute", "second", "microsecond")


def encode(index: Any) -> dict[str, Any]:
    """The values are an array or an iterator, for `encoding.pieces`."""
    if is_from(index, "pandas", "DatetimeIndex") and not index.hasnans:
        return _encode_zoned(index)
    kind = index.dtype.kind
    dtype = {"U": "str", "S": "bytes"}.get(kind, index.dtype.name)
    if not re.fullmatch(_DTYPES, dtype):
        cells = index if kind == "O" else index.tolist()
        return {"dtype": "object", "values": map(encode_cell, cells)}
    if kind == "f":  # as text, since JSON has no NaN
        return {"dtype": dtype, "values": (repr(float(value)) for value in index)}
    if kind in "SU":
        texts = (v.decode("latin-1") if kind == "S" else str(v) for v in index)
        return {"dtype": dtype, "values": texts}
    return {"dtype": dtype, "values": index.astype(np.int64) if kind in "Mm" else index}


def decode(source: Any, size: int) -> np.ndarray[Any, Any]:
    dtype, values = source["dtype"], unpacked(source["values"])
    if dtype == "object":
        index = np.fromiter(map(decode_cell, values), dtype=object)
    elif dtype == "zoned":
        index = _decode_zoned(values, unpacked(source["offsets"]))
    elif not re.fullmatch(_DTYPES, dtype):
        raise ValueError(f"index has the unknown dtype {dtype!r}")
    elif dtype == "bytes":
        index = np.array([value.encode("latin-1") for value in values])
    else:
        with np.errstate(all="ignore"):
            index = np.array(values, dtype=np.int64 if "[" in dtype else dtype).astype(dtype)
    if index.shape != (size,):
        raise ValueError(f"index does not hold {size} labels")
    return index


def _encode_zoned(index: Any) -> dict[str, Any]:
    """Microseconds in UTC, and the seconds that each clock was ahead. No zone is looked up."""
    utc, local = (
        times.to_numpy().astype("M8[us]").astype(np.int64)
        for times in (index.tz_convert(None), index.tz_localize(None))
    )
    return {"dtype": "zoned", "values": utc, "offsets": (local - utc) // 10**6}


def _decode_zoned(utc: Any, offsets: Any) -> np.ndarray[Any, Any]:
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    utc, offsets = np.asarray(utc).tolist(), np.asarray(offsets).tolist()
    zones = {s: datetime.timezone(datetime.timedelta(seconds=s)) for s in set(offsets)}
    moments = (
        (epoch + datetime.timedelta(microseconds=time)).astimezone(zones[offset])
        for time, offset in zip(utc, offsets, strict=True)
    )
    return np.fromiter(moments, dtype=object)


def encode_cell(cell: Any) -> list[Any]:
    if cell is None or type(cell) in (bool, int, str):
        return ["plain", cell]
    if isinstance(cell, np.generic | float | bytes) and np.array([cell]).dtype.kind in "biufMmUS":
        return ["numpy" if isinstance(cell, np.generic) else "item", encode(np.array([cell]))]
    if isinstance(cell, tuple):
        return ["tuple", *map(encode_cell, cell)]
    if type(cell).__name__ in ("NAType", "NaTType"):
        return ["pandas", type(cell).__name__.removesuffix("Type")]
    if is_from(cell, "pandas", "Period"):
        return ["period", cell.ordinal, cell.freqstr]
    if is_from(cell, "cftime", "datetime"):
        return ["cftime", cell.calendar, *(getattr(cell, field) for field in _CALENDAR_FIELDS)]
    if isinstance(cell, datetime.datetime):
        zone = getattr(cell.tzinfo, "key", None) or getattr(cell.tzinfo, "zone", None)
        return [
            "timestamp" if is_from(cell, "pandas", "Timestamp") else "datetime",
            cell.isoformat(),
            zone,
        ]
    if isinstance(cell, datetime.date | datetime.time):
        return ["date" if isinstance(cell, datetime.date) else "time", cell.isoformat()]
    if is_from(cell, "pandas", "Timedelta"):
        return ["span", encode(np.array([cell.to_timedelta64()]))]
    if isinstance(cell, datetime.timedelta):
        return ["timedelta", cell.days, cell.seconds, cell.microseconds]
    raise ValueError(
        f"a row label of type {type(cell).__name__} cannot be saved; "
        "fit with an index of numbers, strings or times"
    )


def decode_cell(cell: Any) -> Any:
    match cell:
        case ["plain", None | bool() | int() | str() as value]:
            return value
        case ["numpy", array]:
            return decode(array, 1)[0]
        case ["item", array]:
            return decode(array, 1).item()
        case ["tuple", *parts]:
            return tuple(map(decode_cell, parts))
        case ["pandas", "NA" | "NaT" as name]:
            return getattr(checks.optional("pandas", "pandas"), name)
        case ["period", int(ordinal), str(frequency)]:
            return checks.optional("pandas", "pandas").Period(ordinal=ordinal, freq=frequency)
        case ["cftime", str(calendar), *fields]:
            return checks.optional("cftime", "xarray").datetime(*fields, calendar=calendar)
        case ["timestamp" | "datetime" as kind, str(text), None | str() as zone]:
            return _decode_moment(kind, text, zone)
        case ["date" | "time" as kind, str(text)]:
            return getattr(datetime, kind).fromisoformat(text)
        case ["span", array]:
            return checks.optional("pandas", "pandas").Timedelta(decode(array, 1)[0])
        case ["timedelta", int(days), int(seconds), int(microseconds)]:
            return datetime.timedelta(days, seconds, microseconds)
    raise ValueError(f"index holds the unknown label {cell!r}")


def _decode_moment(kind: str, text: str, zone: str | None) -> Any:
    """Without pandas or the zone's rules, the same instant comes back as a plain datetime."""
    import contextlib
    import zoneinfo

    moment = datetime.datetime.fromisoformat(text)
    if kind == "timestamp":
        with contextlib.suppress(ImportError):
            moment = checks.optional("pandas", "pandas").Timestamp(text)
    if zone is not None and moment.tzinfo is not None:
        with contextlib.suppress(zoneinfo.ZoneInfoNotFoundError, OSError):
            moment = moment.astimezone(zoneinfo.ZoneInfo(zone))
    return moment
