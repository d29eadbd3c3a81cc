"""Columns that count, date or flag the rows rather than measure anything."""

from __future__ import annotations

import re

import numpy as np

from .._support.checks import Floats
from .sheet import MIN_ROWS

DATES = "it holds dates or times"
EMPTY = "it is empty or nearly so"
CONSTANT = "it is constant"
NAMED = "its name marks it as a time, a place or an identifier"
FLAGS = "it holds a few codes, as a flag or a mark of quality does"
COARSE = "it holds a few whole numbers, as a category or an identifier does"
FULL = "it is mostly at its largest value, as a percentage of completeness is"
OF_FEW_VALUES = (EMPTY, CONSTANT, COARSE, FULL)

DATE_NAMES = "(?i)date|datum|fecha|time_period"
TIME_NAME = f"{DATE_NAMES}|time|day|^$"
_PERIODS = (
    "time.?stamp|time|year|yr|month|week|day|doy|hour|minute"
    "|jahr|monat|tag|stunde|ann[ée]e|mois|jour|heure|año|mes|día"
)
_STEPS = "t|(time.?)?step|period|interval|season|quarter"  # which could also be measurements
names_a_period = re.compile(f"(?i){_PERIODS}|{_STEPS}").fullmatch
named_as_such = re.compile(
    rf"(?i){_PERIODS}|date(.?time)?|datum|fecha|yyyy|julian.?day|day.?of.?year|id|idx|index"
    r"|row(.?(names?|number|num|id))?|unnamed: \d+|\.\.\.1|#|.*[ _.](id|date)"
    r"|(dec_)?(lat|lon|lng|latitude|longitude)(_va| ?\(.*\))?"
).fullmatch
names_a_series = re.compile(
    r"(?i)(.*[ _.])?(station|site|stn|sta|gauge|gage|location|loc|well|buoy|sensor|series|ticker"
    r"|symbol|firm|company|asset|country|region|city|basin|catchment|poste|estaci[oó]n|stazione|id)"
    r"s?[ _.]?(id|no|nr|num|number|code|name)?|wban|usaf|permno"
).fullmatch
_FLAG_NAMES = re.compile(
    r"(?i)qualit|flag$|indicator|(?<![a-z])(q[acfn]?|cd|ind|code|status|[qms]?flags?|flg|attributes"
    r"|source|symbol|grade|type|class|category|period|n_?obs)(?![a-z])"
)
# A scheme of codes, such as types of weather or levels of quality, has few values.
_MAX_CODES, _MAX_NAMED_CODES, _MAX_DAYS = 8, 20, 31
# A count thins out towards its largest value. A code need not.
_COMMON_TOP = 0.02
# A code holds for this many rows on average, or one value fills this share, as for a count of days.
_LONG_RUN, _USUAL_SHARE = 10, 0.9
# Codes come in families, as 0 to 3 for cloud and 61 to 65 for rain, so many usual steps apart.
_FAMILIES_APART = 8

_COMPACT = ["%Y%m%d", "%d%m%Y", "%m%d%Y", "%Y%m", "%y%m%d", "%Y%m%d%H", "%Y%m%d%H%M"]
_COMPACT += ["%Y%m%d%H%M%S"]
_RANGES = {"Y": (1700, 2300), "y": (0, 99), "m": (1, 12), "d": (1, 31)}
_RANGES |= {"H": (0, 24), "M": (0, 59), "S": (0, 59)}


def _why_a_code(known: Floats, name: str) -> str | None:
    """Whether whole numbers are too few to have a tail."""
    if re.search(r"(?i:(?<![a-z])code|^s(ou|ta)id)$|[a-z]I[dD]$", name):
        return NAMED
    kinds, counts = np.unique(known, return_counts=True)
    # The least value may be a zero, and the largest a cap, so neither starts a family.
    steps, is_common = np.diff(kinds), counts >= MIN_ROWS
    is_break = (steps >= _FAMILIES_APART * np.median(steps)) & is_common[1:] & is_common[:-1]
    if is_break[1:-1].any() and len(kinds) <= 100 and 0 <= kinds[0] < kinds[-1] < 1000:
        return COARSE
    if len(known) < 3 * MIN_ROWS or len(kinds) > _MAX_DAYS + 1:
        return None
    is_blunt = counts[-1] > max(2, _COMMON_TOP * len(known))
    if _FLAG_NAMES.search(name) and len(kinds) <= (_MAX_NAMED_CODES if is_blunt else _MAX_CODES):
        return FLAGS
    if re.search(r"(?<![a-z])days(?![a-z])", name.lower()) and "deg" not in name.lower():
        return "it counts days"
    # Zeros aside, since dry days come in runs too.
    n_runs = np.count_nonzero(np.diff(known[known != 0])) + 1
    is_steady = counts[kinds != 0].sum() >= _LONG_RUN * n_runs and len(kinds) <= _MAX_NAMED_CODES
    is_usual = counts[kinds != 0].max() >= _USUAL_SHARE * len(known)
    is_few = len(kinds) <= (_MAX_CODES if is_blunt else 2)
    return COARSE if is_few or is_steady or is_usual else None


def why_no_measurement(values: Floats, name: str | None) -> str | None:
    """Say why a numeric column should be set aside. Its `name` is None if no column has one."""
    known = values[np.isfinite(values)]
    if np.isnan(values).all():
        return EMPTY
    if len(known) < 2 or np.abs(known).max() > 1e19:
        return None
    if known.min() == known.max():
        return CONSTANT
    whole = (known == np.round(known)).all()
    if whole and (name == "" or (name in ("X", "X.1") and len(np.unique(known)) == len(known))):
        return "its name and values are those of row numbers"
    if len(known) < MIN_ROWS:
        return None
    if whole and compact_forms(known):
        return DATES
    steps = np.diff(known)
    if (steps >= 0).all() or (steps <= 0).all():
        sizes = np.abs(steps[steps != 0])
        if whole and known.min() >= 1700 and known.max() <= 2300:
            return "it looks like the year"
        # A table may be sorted by a measurement, but then its tail takes far longer steps.
        is_even = sizes.max() < max(1.2 * sizes.min(), 15 * sizes.mean() * (len(known) > 100))
        is_far_from_zero = known.min() > max(10_000, np.ptp(known))
        if is_even or is_far_from_zero or (whole and steps.all()):
            return "it moves steadily one way, as a row number or a time does"
    if whole and np.ptp(known) == len(known) - 1 == len(np.unique(known)) - 1:
        return "it numbers the rows"
    if whole and counts_in_cycles(known):
        return "it counts up and starts again, as a month, day or hour does"
    is_full = known.max() > 0 and np.mean(known == known.max()) > 0.5
    return (_why_a_code(known, name or "") if whole else None) or (FULL if is_full else None)


def counts_in_cycles(values: Floats) -> bool:
    steps = np.diff(values)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    if values.min() < 0 or values.max() > 366 or not 0 < 2 * len(falls) < len(rises):
        return False
    return bool(np.mean(rises == rises.min()) > 0.8 and falls.min() > 2 * rises.min())


def compact_forms(values: Floats) -> list[str]:
    """The formats, such as %Y%m%d, under which whole numbers could all be dates."""
    if not 10**4 < values.max() < 10**14 or values.min() < 0:
        return []
    forms = []
    for form in _COMPACT:
        rest, fits = values, True
        for unit in reversed(form[1::2]):
            rest, part = np.divmod(rest, 10**4 if unit == "Y" else 100)
            fits = fits and _RANGES[unit][0] <= part.min() <= part.max() <= _RANGES[unit][1]
        if fits and not rest.any():
            forms.append(form)
    if "%y%m%d" in forms and ("%Y%m" in forms or np.ptp(values) < 100):
        forms.remove("%y%m%d")
    return forms[:1] if forms[:1] == ["%Y%m%d"] else forms
