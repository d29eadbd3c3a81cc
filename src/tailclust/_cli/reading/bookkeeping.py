"""Columns that count or date the rows rather than measure anything."""

from __future__ import annotations

import re
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa

from ..._checks import Floats
from .sheet import Options, Sheet

DATES = "it holds dates or times"
EMPTY = "it is empty"

_NAMES = re.compile(
    r"date(.?time)?|time(.?stamp)?|year|yr|yyyy|month|week|day|doy|hour|minute|id|idx|index"
    r"|row(.?(names?|number|num|id))?|obs|unnamed: \d+|\.\.\.1|#|.*[ _.](id|date)"
    r"|datum|jahr|monat|tag|stunde|année|annee|mois|jour|heure|fecha|año|mes|día",
    re.IGNORECASE,
)


def named_as_such(name: str) -> bool:
    return bool(_NAMES.fullmatch(name))


def why_no_measurement(values: Floats, unnamed_first: bool) -> str | None:
    """Say why a numeric column should be set aside, if it should."""
    known = values[np.isfinite(values)]
    if np.isnan(values).all():
        return EMPTY
    if len(known) < 2:
        return None
    if known.min() == known.max():
        return "it is constant"
    whole = (known == np.round(known)).all()
    if whole and unnamed_first:
        return "it has no name and comes first, as row numbers do"
    if len(known) < 10 or np.abs(known).max() > 1e19:
        return None
    if whole and _are_compact_dates(known):
        return DATES
    steps = np.diff(known)
    steady = (steps >= 0).all() or (steps <= 0).all()
    if steady and whole and known.min() >= 1700 and known.max() <= 2300:
        return "it looks like the year"
    if steady and (np.abs(steps).max() < 1.2 * np.abs(steps).min() or (whole and steps.all())):
        return "it moves steadily one way, as a row number or a time does"
    if whole and np.ptp(known) == len(known) - 1 == len(np.unique(known)) - 1:
        return "it numbers the rows"
    if steady and known.min() > 10_000 and np.ptp(known) < known.min():
        return "it moves steadily one way, as a row number or a time does"
    return None


def _are_compact_dates(values: Floats) -> bool:
    """Whether all are of the form 20011231."""
    year, month, day = values // 10_000, values // 100 % 100, values % 100
    limits = ((year, 1700, 2300), (month, 1, 12), (day, 1, 31))
    return all(part.min() >= low and part.max() <= high for part, low, high in limits)


def _parse(texts: pd.Series, form: str) -> pd.Series:
    zoned = bool(texts.str.contains(r"\d:\d\d.*(?:Z|[+-]\d\d:?\d\d)$").any())
    return pd.to_datetime(texts, format=form, errors="coerce", utc=zoned)


def _likely_forms(example: str) -> list[str]:
    if re.match(r"\d{4}-|\d{8}$", example):
        return ["ISO8601"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        guess = pd.tseries.api.guess_datetime_format
        forms = {guess(example, dayfirst=first) for first in (False, not example[:4].isdecimal())}
    return sorted(form for form in forms if form and "%d" in form)


def row_labels(sheet: Sheet, reasons: dict[int, str], options: Options) -> pd.Index:
    """Return the first column of dates as times, or as text if that is unclear; else line numbers.

    Times are needed only to decluster, so only then is an unclear date an error.
    """
    j = min((j for j, why in reasons.items() if why == DATES), default=None)
    if j is None:
        j = min(
            (j for j in reasons if re.search("date|datum", sheet.names[j].lower())), default=None
        )
    if j is None:
        return pd.Index(np.asarray(sheet.lines))
    texts = pd.Series(sheet.cells[j].cast(pa.string()).fill_null("").to_pylist(), dtype=object)
    forms = [options.date_format] if options.date_format else _likely_forms(texts[0])
    parsed = sorted((_parse(texts, form) for form in forms), key=lambda times: times.isna().sum())
    whole = [times for times in parsed if not times.isna().any()]
    if whole and whole[0].equals(whole[-1]):
        return pd.Index(whole[0])
    if not (options.need_times or options.date_format):
        return pd.Index(texts)
    if whole:
        i, problem = int((whole[0] != whole[-1]).argmax()), "could give the day or the month first"
    else:
        i, problem = int(parsed[0].isna().argmax()) if parsed else 0, "cannot be read as a date"
    raise ValueError(
        f"{sheet.place(i, j)} ({texts[i]!r}) {problem}; correct it, or give --date-format"
    )
