"""Columns that count or date the rows rather than measure anything."""

from __future__ import annotations

import re

import numpy as np

from .._support.checks import Floats

DATES = "it holds dates or times"
EMPTY = "it is empty"

_NAMES = re.compile(
    r"date(.?time)?|time(.?stamp)?|year|yr|yyyy|month|week|day|doy|hour|minute|id|idx|index"
    r"|row(.?(names?|number|num|id))?|julian.?day|day.?of.?year"
    r"|unnamed: \d+|\.\.\.1|#|.*[ _.](id|date)"
    r"|datum|jahr|monat|tag|stunde|année|annee|mois|jour|heure|fecha|año|mes|día",
    re.IGNORECASE,
)


def named_as_such(name: str) -> bool:
    return bool(_NAMES.fullmatch(name))


def why_no_measurement(values: Floats, name: str | None) -> str | None:
    """Say why a numeric column should be set aside. Its `name` is None if no column has one."""
    known = values[np.isfinite(values)]
    if np.isnan(values).all():
        return EMPTY
    if len(known) < 2 or np.abs(known).max() > 1e19:
        return None
    if known.min() == known.max():
        return "it is constant"
    whole = (known == np.round(known)).all()
    if whole and (name == "" or (name in ("X", "X.1") and len(np.unique(known)) == len(known))):
        return "its name and values are those of row numbers"
    if len(known) < 10:
        return None
    if whole and _are_compact_dates(known):
        return DATES
    steps = np.diff(known)
    if (steps >= 0).all() or (steps <= 0).all():
        sizes = np.abs(steps[steps != 0])
        if whole and known.min() >= 1700 and known.max() <= 2300:
            return "it looks like the year"
        # A table may be sorted by a measurement, but then its tail takes far longer steps.
        is_even = sizes.max() < 1.2 * sizes.min() or (
            len(known) > 100 and sizes.max() < 15 * sizes.mean()
        )
        is_far_from_zero = known.min() > max(10_000, np.ptp(known))
        if is_even or is_far_from_zero or (whole and steps.all()):
            return "it moves steadily one way, as a row number or a time does"
    if whole and np.ptp(known) == len(known) - 1 == len(np.unique(known)) - 1:
        return "it numbers the rows"
    if whole and _counts_in_cycles(known):
        return "it counts up and starts again, as a month, day or hour does"
    return None


def _counts_in_cycles(values: Floats) -> bool:
    steps = np.diff(values)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    if values.min() < 0 or values.max() > 366 or not 0 < 2 * len(falls) < len(rises):
        return False
    return bool(np.mean(rises == rises.min()) > 0.8 and falls.min() > 2 * rises.min())


def _are_compact_dates(values: Floats) -> bool:
    """Whether all are of the form 20011231, 31122001, 12312001 or 011231."""
    parts = {
        "yyyymmdd": (values // 10**4, values // 100 % 100, values % 100),
        "ddmmyyyy": (values % 10**4, values // 10**4 % 100, values // 10**6),
        "mmddyyyy": (values % 10**4, values // 10**6, values // 10**4 % 100),
    }
    if 10**4 < values.max() < 10**6 and np.ptp(values) > 99:
        parts["yymmdd"] = (2000 + values // 10**4, *parts["yyyymmdd"][1:])
    limits = ((1700, 2300), (1, 12), (1, 31))
    return any(
        all(
            low <= part.min() <= part.max() <= high
            for part, (low, high) in zip(form, limits, strict=True)
        )
        for form in parts.values()
    )
