"""Labels for the rows: their times if the file gives them, or else their line numbers."""

from __future__ import annotations

import re
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa

from .bookkeeping import DATES
from .cells import is_date, is_missing, is_number
from .sheet import Options, Sheet

_UNITS = ("year", "month", "day", "hour", "minute")
_SHORT_YEARS = ("%d-%b-%y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y")


def _texts(sheet: Sheet, j: int) -> pd.Series:
    return pd.Series(sheet.cells[j].cast(pa.string()).fill_null("").to_pylist(), dtype=object)


def _parse(texts: pd.Series, form: str) -> pd.Series:
    zoned = bool(texts.str.contains(r"\d:\d\d.*(?:Z|[+-]\d\d:?\d\d)$").any())
    try:
        return pd.to_datetime(texts, format=form, errors="coerce", utc=zoned)
    except (re.error, ValueError) as error:
        raise ValueError(
            f"the date format {form!r} is not usable ({error}); give another --date-format"
        ) from None


def _likely_forms(example: str) -> list[str]:
    if re.match(r"\d{4}-|\d{8}$", example):
        return ["ISO8601"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        guess = pd.tseries.api.guess_datetime_format
        forms = {guess(example, dayfirst=first) for first in (False, not example[:4].isdecimal())}
    return sorted(form for form in forms if form and "%d" in form) or list(_SHORT_YEARS)


def _refuse_undated_rows(sheet: Sheet, j: int, texts: pd.Series) -> None:
    """Totals and stations' details hide among the data with a word, or nothing, for a date."""
    for i, text in enumerate(texts):
        undated = (
            i in (0, len(texts) - 1) if is_missing(text) else not (is_date(text) or is_number(text))
        )
        if undated:
            raise ValueError(
                f"{sheet.place(i, j)} holds {text[:40]!r} among dates; "
                "give it a date if it is an observation, and otherwise remove it"
            )


def _dates(sheet: Sheet, j: int, texts: pd.Series, options: Options) -> pd.Series | None:
    """Times are needed only to decluster, so only then is an unclear date an error."""
    forms = [options.date_format] if options.date_format else _likely_forms(texts[0])
    parsed = sorted((_parse(texts, form) for form in forms), key=lambda times: times.isna().sum())
    whole = [times for times in parsed if not times.isna().any()]
    if whole and whole[0].equals(whole[-1]):
        return whole[0]
    if not (options.need_times or options.date_format):
        return None
    if whole:
        i, problem = int((whole[0] != whole[-1]).argmax()), "could give the day or the month first"
    else:
        i, problem = int(parsed[0].isna().argmax()), "cannot be read as a date"
    raise ValueError(
        f"{sheet.place(i, j)} ({texts[i]!r}) {problem}; correct it, or give --date-format"
    )


def _is_clock(sheet: Sheet, j: int) -> bool:
    return bool(re.fullmatch(r"\d\d?:\d\d(:[\d.]+)?", str(sheet.cells[j][0].as_py())))


def _time_of_day(
    sheet: Sheet, reasons: dict[int, str], units: dict[str, pd.Series]
) -> pd.Series | pd.Timedelta:
    for j in reasons:
        if _is_clock(sheet, j):
            clock = _texts(sheet, j).str.replace(r"^(\d+:\d+)$", r"\1:00", regex=True)
            return pd.to_timedelta(clock, errors="coerce")
    parts = (
        pd.to_timedelta(units[u].where(units[u].between(0, 60)), unit=u)
        for u in _UNITS[3:]
        if u in units
    )
    return sum(parts, pd.Timedelta(0))


def row_labels(sheet: Sheet, reasons: dict[int, str], options: Options) -> pd.Index:
    """Join a column of dates, or columns of year, month and day, with any time of day."""
    names = {j: sheet.names[j].lower() for j in sorted(reasons)}
    units = {
        name: pd.to_numeric(_texts(sheet, j), errors="coerce")
        for j, name in names.items()
        if name in _UNITS
    }
    dated = [j for j in names if reasons[j] == DATES and not _is_clock(sheet, j)]
    named = [j for j, name in names.items() if re.search("date|datum", name)]
    labels, days = pd.Index(np.asarray(sheet.lines)), None
    if dated or named:
        j = (dated or named)[0]
        labels = pd.Index(texts := _texts(sheet, j))
        if dated:
            _refuse_undated_rows(sheet, j, texts)
        days = _dates(sheet, j, texts, options)
    elif set(_UNITS[:3]) <= units.keys():
        days = pd.to_datetime({unit: units[unit] for unit in _UNITS[:3]}, errors="coerce")
    if days is not None:
        if (days == days.dt.normalize()).all():
            days = days + _time_of_day(sheet, reasons, units)
        if not days.isna().any():
            return pd.Index(days)
    if options.need_times:
        raise ValueError(
            "--decluster is a time span, but not every row has a date and time; add a column of "
            "them, or give --decluster as a number of rows"
        )
    return labels
