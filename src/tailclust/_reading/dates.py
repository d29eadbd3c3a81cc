"""The times of the rows, if the file gives them."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from . import clock
from .advice import Mendable
from .bookkeeping import DATE_NAMES, DATES, compact_forms
from .cells import is_date, is_missing, is_number
from .options import Options
from .sheet import MIN_ROWS, Sheet

_SHORT_DATE = re.compile(r"\d\d?([-/. ])(\d\d?|[^\W\d]{3,9})\1\d\d(?!\d)")
_OFFSET = r"(?<=\d:\d\d)((?::[\d.]+)?) ?(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$"
_SERIAL_DAYS = (20_000, 73_050)  # 1954 to 2099; under the name "date", earlier ones too


class Times(NamedTuple):
    labels: pd.Index | None  # times, or their text if it is unclear
    sources: list[int]  # the columns that they come from
    columns: list[int]  # all those that hold a date or a part of one


def _parse(texts: pd.Series, form: str, options: Options) -> pd.Series:
    zoned = "%z" in form.lower() or bool(texts.str.count(_OFFSET).any())
    # The end of a day may be written as its hour 24.
    pattern = r"(?<=^\d{8})24" if form.startswith("%Y%m%d%H") else r"(?<=[ T])24(?=:00)"
    late = texts.str.contains(pattern).to_numpy(bool)
    if late.any():
        texts = texts.str.replace(pattern, "00", regex=True)
    try:
        if zoned and form == "ISO8601":
            local = texts.str.replace(_OFFSET, r"\1", regex=True)
            times = pd.to_datetime(local, format=form, errors="coerce", utc=True)
            # Daily values stay a whole day apart when the clocks change.
            if (times - times.dt.normalize()).nunique() == 1 and texts.str[-6:].nunique() > 1:
                return times.dt.tz_localize(None)
        times = pd.to_datetime(texts, format=form, errors="coerce", utc=zoned)
        return times + pd.to_timedelta(late.astype(int), unit="D") if late.any() else times
    except (re.error, ValueError) as error:
        raise ValueError(
            f"the date format {form!r} is not usable ({error}); "
            f"give another {options.say('date_format')}"
        ) from None


def _likely_forms(example: str) -> list[str]:
    if re.match(r"\d{4}-|\d{8}$", example):
        return ["ISO8601"]
    if re.fullmatch(r"\d{4}M\d\d", example):
        return ["%YM%m"]
    guess = pd.tseries.api.guess_datetime_format
    if short := _SHORT_DATE.match(example):
        month = "%m" if short[2].isdecimal() else "%b" if len(short[2]) == 3 else "%B"
        time = (guess("2001-01-01" + example[short.end() :]) or "").removeprefix("%Y-%m-%d")
        orders = [("%d", month, "%y"), ("%y", month, "%d"), (month, "%d", "%y")]
        return [short[1].join(order) + time for order in orders[: 2 if short[1] == "." else 3]]
    forms = {guess(example, dayfirst=first) for first in (False, not example[:4].isdecimal())}
    return sorted(form for form in forms if form and "%d" in form) or ["ISO8601"]


def _refuse_undated_rows(sheet: Sheet, j: int, texts: pd.Series) -> None:
    """Totals and stations' details hide among the data with a word, or nothing, for a date."""
    for i, text in pd.concat([texts.drop_duplicates(), texts[-1:]]).items():
        if i in (0, len(texts) - 1) if is_missing(text) else not (is_date(text) or is_number(text)):
            skip = [{"header_row": sheet.lines[0] - 1}] if i == 0 and sheet.lines[0] > 1 else []
            raise Mendable(
                f"{sheet.place(i, j)} holds {text[:40]!r} among dates; "
                "give it a date if it is an observation, and otherwise remove it",
                (", or give {} to skip to the dates", skip),
            )


def _serial(texts: pd.Series, name: str) -> pd.Series | None:
    """A spreadsheet counts days from the end of 1899. Its fractions are seldom exact."""
    days = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    least = 1 if re.search(DATE_NAMES, name) else _SERIAL_DAYS[0]
    if not (days.between(least, _SERIAL_DAYS[1]).all() and days.max() > 10_000):
        return None
    times = pd.Timestamp("1899-12-30") + pd.to_timedelta((days * 86_400).round(), unit="s")
    minutes = times.dt.round("min")
    return minutes if minutes.nunique() == times.nunique() else times


def _dates(
    sheet: Sheet, j: int, texts: pd.Series, forms: list[str], options: Options
) -> pd.Series | None:
    """An unclear date is an error only if the times or their order are needed."""
    tried = [options.date_format] if options.date_format else forms or _likely_forms(texts[0])
    codes, distinct = pd.factorize(texts)
    parsed = {f: _parse(pd.Series(distinct, dtype=object), f, options).take(codes) for f in tried}
    # The best forms leave the fewest dates unread, and then change the year least often.
    faults = {f: (t.isna().sum(), np.count_nonzero(np.diff(t.dt.year))) for f, t in parsed.items()}
    form, *rivals = (form for form in tried if faults[form] == min(faults.values()))
    times, rival = (parsed[own].reset_index(drop=True) for own in (form, [form, *rivals][-1]))
    is_whole = not times.isna().any()
    if is_whole and times.equals(rival):
        if "%y" in form:
            shifts = clock.with_century(times.dt.year.to_numpy() % 100, options) - times.dt.year
            times = times.groupby(shifts).transform(lambda t: t + pd.DateOffset(years=int(t.name)))
        return times
    if options.date_format and options.is_part:  # the format is for files of another style
        return _dates(sheet, j, texts, forms, replace(options, date_format=None))
    if not options.date_format and (days := _serial(texts, sheet.names[j])) is not None:
        options.doubt(f"read {sheet.names[j]!r} as a spreadsheet's days, from {days.min():%F} on")
        return days
    # Quarters, weeks and years sort rightly as text.
    sortable = (r"\d{4}\D?(?:Q\d|W\d\d)", r"\d{5}(?:\.\d+)?", r"\d{4}(?:\.\d+)?")
    is_sortable = any(texts.str.fullmatch(form).all() for form in sortable)
    needs_order = (options.returns or options.is_part) and not is_sortable
    if not (options.need_times or options.date_format or needs_order):
        return None
    i = int((times != rival if is_whole else times.isna()).argmax())
    problem = "could give the day or the month first" if is_whole else "cannot be read as a date"
    raise ValueError(
        f"{sheet.place(i, j)} ({texts[i]!r}) {problem}; correct it, "
        f"or give {options.say('date_format')}"
    )


def _compact(sheet: Sheet, j: int) -> tuple[pd.Series, list[str]] | None:
    """Return the text and the possible formats of a column of dates written as numbers."""
    if (values := clock.whole_numbers(sheet, j)) is None:
        return None
    known = values[is_known := ~np.isnan(values)]
    if len(known) < MIN_ROWS or np.ptp(known) == 0 or not (forms := compact_forms(known)):
        return None
    texts = clock.texts(sheet, j)
    n_digits = len(forms[0]) + 2 * ("Y" in forms[0])
    texts[is_known] = [f"{value:0{n_digits}.0f}" for value in known]
    return texts, forms


def _doubt_other_dates(sheet: Sheet, j: int, others: list[int], options: Options) -> None:
    """Series that are pasted side by side, each with its dates, need not share their rows."""
    for k in (k for k in others if sheet.names[k] == sheet.names[j]):
        if (i := pc.index(pc.equal(sheet.text(k), sheet.text(j)), False).as_py()) >= 0:
            return options.doubt(
                f"columns {j + 1} and {k + 1} give different dates at {sheet.unit} "
                f"{sheet.lines[i]}, so its values may not belong together; align the series"
            )


def _date_column(
    sheet: Sheet, reasons: dict[int, str], options: Options
) -> tuple[int, pd.Series, list[str]] | None:
    """Of several columns of dates, the one that varies most dates the rows."""
    dated = [j for j in sorted(reasons) if reasons[j] == DATES and not clock.is_clock(sheet, j)]
    compact = {j: found for j in range(len(sheet.cells)) if (found := _compact(sheet, j))}
    known, fitting = [*dated, *compact], []
    if options.date_format:
        middle = [cells[len(cells) // 2].cast("string").as_py() or "" for cells in sheet.cells]
        fits = _parse(pd.Series(middle, dtype=object), options.date_format, options).notna()
        fitting = np.flatnonzero(fits).tolist()
    if candidates := [j for j in fitting if j in known] or fitting[:1] or known:
        j = max(candidates, key=lambda j: pc.count_distinct(sheet.cells[j]).as_py())
        texts, forms = compact.get(j) or (clock.texts(sheet, j), [])
        if j in known:
            _refuse_undated_rows(sheet, j, texts)
        _doubt_other_dates(sheet, j, [k for k in dated if k > j + 1 or k < j - 1], options)
        return j, texts, forms
    for j in sorted(reasons):
        is_named = re.search(DATE_NAMES, name := sheet.names[j])
        if is_named or re.fullmatch("(?i)time(stamp)?|day|month", name):
            texts = clock.texts(sheet, j)
            if is_named or _serial(texts, name) is not None:
                return j, texts, []
    return None


def find(sheet: Sheet, reasons: dict[int, str], options: Options) -> Times:
    """Join a column of dates, or columns of year, month and day, with any time of day."""
    if sheet.times is not None:
        return Times(sheet.times, [], [])
    labels = None
    days, used = clock.days_from_parts(sheet, options)
    spare: list[int] = []
    column = _date_column(sheet, reasons, options)
    # A column such as the date of the last revision says less than a year, month and day do.
    if column and (days is None or column[1].nunique() >= days.nunique()):
        j, texts, forms = column
        labels, days = pd.Index(texts, dtype=object), _dates(sheet, j, texts, forms, options)
        used, spare = [j], used
    if days is not None:
        days = clock.with_time_of_day(sheet, days, used)
        if not days.isna().any():
            return Times(pd.Index(days), used, used + spare)
    if options.date_format and labels is None and not options.is_part:
        raise ValueError(f"no column fits {options.say('date_format', options.date_format)}")
    if options.need_times:
        raise ValueError(
            "--decluster is a time span, but not every row has a date and time; add a column of "
            "them, or give --decluster as a number of rows"
        )
    return Times(labels, [] if labels is None else used[:1], used + spare)
