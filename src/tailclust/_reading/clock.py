"""A date or a time of day that is split over several columns."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._support.checks import Floats, Integers
from .options import Options
from .sheet import MIN_ROWS, Sheet

# Each unit's names, those that could as well be a measurement's (mm, DD, min), and its range.
_UNITS = {
    "year": ("year|yr|yyyy|jahr|ann[ée]e|año|anno|jaar", "yy|y|an|", 0, 2300),
    "month": ("month|mnth|monat|mois|mes|mese|maand", "mm|mo|mon|mn|m|", 1, 12),
    "day": ("day|tag|jour|d[ií]a|giorno|dag", "dd|dy|da|d|", 1, 31),
    "doy": ("doy|yday|jday|julian.?day|day.?of.?year|day", "jd|ddd", 1, 366),
    "hour": ("hour|stunde|heure|hora|uur", "hh|hr|h|", 0, 24),
    "minute": ("minute|minuto", "mm|mn|min|mi|", 0, 60),
    "second": ("second", "ss|sec", 0, 60),
}
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?(?:z| ?- ?\d\d?:\d\d)?"
_LONGEST_BREAK = 25  # in years, within one record


def texts(sheet: Sheet, j: int) -> pd.Series:
    return pd.Series(sheet.text(j).to_pylist(), dtype=object)


def whole_numbers(sheet: Sheet, j: int) -> Floats | None:
    """Return a column that is mostly of whole numbers, with NaN in its other cells."""
    cells, pattern = sheet.cells[j], r"^[0-9]{1,14}([.,]0*(e\+00)?)?$"
    if not any(re.match(pattern, str(cells[i].as_py())) for i in (0, len(cells) // 2, -1)):
        return None
    if cells.type == pa.string():
        digits = pc.if_else(pc.match_substring_regex(cells, pattern), cells, "nan")
        cells = pc.replace_substring(digits, ",", ".").cast(pa.float64())
    values = cells.to_numpy()
    is_whole = np.isfinite(values) & (values == np.round(values))
    return np.where(is_whole, values, np.nan) if is_whole.mean() > 0.9 else None


def is_clock(sheet: Sheet, j: int) -> bool:
    return bool(re.fullmatch(_CLOCK, str(sheet.cells[j][0].as_py()), re.IGNORECASE))


def with_century(short: Floats, options: Options) -> Floats:
    """Complete years of two digits, so that the record runs on and does not end in the future."""
    latest, years = pd.Timestamp.now().year + 1, np.unwrap(short, period=100)
    steps = np.diff(years, prepend=years[0])
    longest = _LONGEST_BREAK if np.ptp(years) < 100 else 1
    if steps.min() * steps.max() == 0 and np.abs(steps).max() <= longest:
        years += (latest - years.max()) // 100 * 100
    elif np.ptp(years := latest - (latest - short) % 100) == 99:
        raise ValueError("the century of its two-digit years is unclear; write them in full")
    options.doubt(f"its two-digit years were read as {years.min():.0f} to {years.max():.0f}")
    return years


def by_day(times: pd.Index, series: Integers, options: Options) -> pd.Index:
    """Drop the time of day, if each series is read once a day at an hour of its own."""
    if times.dtype.kind != "M" or (days := times.normalize()).nunique() == times.nunique():
        return times
    rows = pd.DataFrame({"series": series, "day": days, "hour": times - days}).drop_duplicates()
    keep_hours = MIN_ROWS * len(rows.drop_duplicates(["series", "hour"])) <= len(rows)
    if not keep_hours or rows.duplicated(["series", "day"]).any():
        return times
    options.doubt("its daily series are stamped at different hours, and were matched by date")
    return days


def _find(sheet: Sheet, unit: str, used: list[int]) -> Floats | None:
    """Return a unit's values, and add their column to `used`, which holds the larger units."""
    names, short_names, low, high = _UNITS[unit]
    for j, name in enumerate(sheet.names):
        name = re.sub(r" ?\(.*\)$", "", name.lower())
        is_beside = not used or j in (min(used) - 1, max(used) + 1)
        is_short = is_beside and re.fullmatch(short_names, name)
        if j in used or not (is_short or re.fullmatch(names, name)):
            continue
        values = whole_numbers(sheet, j)
        if values is None or not low <= values.min() <= values.max() <= high:
            continue
        if unit != "year" or values.min() >= 1000 or (values.max() < 100 and name in ("yy", "yr")):
            used.append(j)
            return values
    return None


def days_from_parts(sheet: Sheet, options: Options) -> tuple[pd.Series | None, list[int]]:
    """Join a year with a month and perhaps a day, or with a day of the year."""
    used: list[int] = []
    if (year := _find(sheet, "year", used)) is None:
        return None, []
    month = _find(sheet, "month", used)
    day = _find(sheet, "doy" if month is None else "day", used)
    if len(used) == 1:
        return None, []
    year = with_century(year, options) if year.max() < 100 else year
    parts = {"year": year, "month": 1 if month is None else month, "day": 1}
    first = pd.to_datetime(parts, errors="coerce")
    days = first + pd.to_timedelta(0 if day is None else day - 1, unit="D")
    return days if month is None else days.where(days.dt.month == month), used


def _seconds(sheet: Sheet, used: list[int]) -> Floats | None:
    for j, name in enumerate(sheet.names):
        if is_clock(sheet, j):
            codes, clocks = pd.factorize(texts(sheet, j))
            parts = pd.Series(clocks).str.extract(f"^{_CLOCK}$", flags=re.IGNORECASE)
            hour, minute, second = (parts[i].astype(float).to_numpy() for i in range(3))
            half = parts[3].fillna("").astype(str).str.lower().to_numpy()
            hour = np.where(half == "", hour, hour % 12 + 12 * (half == "pm"))
            used.append(j)
            return (3600 * hour + 60 * minute + np.nan_to_num(second))[codes]
        if re.fullmatch(r"time|hhmm|hrmn", name, re.IGNORECASE) and j not in used:
            values = whole_numbers(sheet, j)
            if values is not None and 100 <= values.max() <= 2400 and (values % 100 < 60).all():
                used.append(j)
                return 3600 * (values // 100) + 60 * (values % 100)
    return None


def with_time_of_day(sheet: Sheet, days: pd.Series, used: list[int]) -> pd.Series:
    """Add a clock's time, or hours and minutes, to whole days. Their columns join `used`."""
    if not (days == days.dt.normalize()).all():
        return days
    seconds = _seconds(sheet, used)
    if seconds is None:
        seconds = np.zeros(len(days))
        for unit, length in (("hour", 3600), ("minute", 60), ("second", 1)):
            # Without names, only repeated times show that a further column is part of them.
            is_needed = any(sheet.names) or not (days + pd.to_timedelta(seconds, "s")).is_unique
            if not is_needed or (values := _find(sheet, unit, used)) is None:
                break
            seconds += length * values
        if np.ptp(seconds) == 0:  # a nominal hour, beside daily values
            return days
    return days + pd.to_timedelta(seconds, unit="s")
