"""What a cell's text means: a number under either decimal mark, a date, or a missing value."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._support.checks import Flags, Floats
from .sheet import JUDGED, MIN_ROWS

_BLANKS = {"", "-", "--", "---", "–", "—", ".", "?", "#n/a", "#na", "#nv", "<na>", "\\n"}
_MISSING = _BLANKS | {"missing", "n.a.", "n/a", "na", "nan", "-nan", "nat", "nil", "none", "null"}
_MISSING |= {"no data", "nodata", "no_data", "n/d", "#n/a n/a", "***", "****", "*****", "******"}
_MISSING |= {"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}  # a formula has no value

# Only in capitals and among numbers: above them, these are units or names.
_MISSING_CAPITALS = ("M", "MM")

# Decoration that leaves a number's meaning plain, and how to take it off.
_CENSORED = "^[<>≤≥]=? ?"
_TRACE = "^(T|(?i:tr|trace))$"  # of rain, too little to measure
_LETTER = "[AC-JL-Z]$"  # a flag that is stuck to a number; K and B would be thousands and billions
_TIDYING = [
    (_CENSORED, ""),
    (rf"([0-9])[*#]$|([.,][0-9]+){_LETTER}", r"\1\2"),  # marks an estimate or a doubt
    ("[−–]", "-"),
    (r"^'|[$€£¥] ?| ?[€£]$", ""),
    (r"^\((.*)\)$", r"-\1"),
    # Twice, since one pass cannot use a digit twice, and so takes only every other separator.
    *[("([0-9])[ '\u2019\u00a0\u202f\u2009]([0-9]{3})", r"\1\2")] * 2,
    ("[ \u00a0\u202f]%$", "%"),
]


def _number_pattern(mark: str, group: str) -> str:
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{group}][0-9]{{3}})+)"
    return rf"^[+-]?({whole}([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?%?$"


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_INFINITY = r"^[+-]?([iI]nf|INF|[iI]nfinity)$"
_ANY_NUMBER = re.compile("|".join([*_NUMBER.values(), _INFINITY]))
_NUMERAL = re.compile("[0-9]|(?i:inf)")
_DATE = re.compile(
    r"(\d{1,4}[-/. ]+(\d{1,2}|[^\W\d]{3,9}\.?)[-/., ]+\d{1,4}|[^\W\d]{3,9}\.? \d{1,2},? \d{4}"
    r"|\d{4}-\d\d|\d\d?:\d\d(:[\d.]+)?)([T ]+\d.{0,30})?"
)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    if len(cell) > 100 or not _NUMERAL.search(cell):
        return False
    for pattern, replacement in () if _ANY_NUMBER.match(cell) else _TIDYING:
        cell = re.sub(pattern, replacement, cell)
    return bool(_ANY_NUMBER.match(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell)) and (cell[4:5] == "-" or not is_number(cell))


def are_periods(cells: list[str]) -> bool:
    """Whether names are a run of dates, months or years, forwards or backwards."""
    names = [cell.removeprefix("X") for cell in cells]  # as R makes names of them
    if len(names) < MIN_ROWS or len(set(names)) < len(names):
        return False
    if all(map(is_date, names)):
        return True
    if not all(re.fullmatch(r"(1[789]|2[012])\d\d((0[1-9]|1[012])([0-3]\d)?)?", n) for n in names):
        return False
    steps = np.diff(list(map(int, names)))
    return bool(((steps > 0).all() or (steps < 0).all()) and np.median(np.abs(steps)) == 1)


class Reading(NamedTuple):
    """A column of text, with a mask of its missing cells and of its numbers under each mark."""

    tidy: Any
    missing: Flags
    valid: dict[str, Flags]
    is_censored: bool  # whether any number is only a limit, as <31 is
    letters: list[str]  # the flags that were taken off numbers

    @classmethod
    def of(cls, cells: Any, codes: tuple[str, ...]) -> Reading:
        def found(pattern: str) -> Flags:
            return np.asarray(pc.match_substring_regex(cells, pattern))

        spellings = pa.array(sorted(_MISSING | {code.lower() for code in codes}))
        missing = np.asarray(pc.is_in(pc.utf8_lower(cells), spellings))
        missing = missing | np.asarray(pc.is_in(cells, pa.array(_MISSING_CAPITALS)))
        is_censored, letters = False, []
        if found("[^0-9.,eE+-]|E$")[~missing].any():
            if declared := "|".join(filter(str.isalpha, codes)):
                missing = missing | found(f"^[0-9.,+-]+ ?({declared})$")
            flagged = found(f"^[0-9.,+-]*[0-9]{_LETTER}") & ~missing
            letters = sorted({cell[-1] for cell in cells.filter(flagged).to_pylist()})
            if 0 < 2 * flagged.sum() < (~missing).sum():  # or else 12A and 14C are identifiers
                cells = pc.replace_substring_regex(cells, f"([0-9]){_LETTER}", r"\1")
            if found("^[0-9]+[.,][0-9]+$").any():
                cells = pc.replace_substring_regex(cells, _TRACE, "<0")
            is_censored = found(_CENSORED)[~missing].any()
            for pattern, replacement in _TIDYING:
                cells = pc.replace_substring_regex(cells, pattern, replacement)
        valid = {mark: found(f"{form}|{_INFINITY}") & ~missing for mark, form in _NUMBER.items()}
        return cls(cells, missing, valid, is_censored, letters)

    @property
    def numbers(self) -> Flags:
        return self.valid["."] | self.valid[","]

    def values(self, mark: str) -> Floats:
        """The column as numbers, with NaN where it has none."""
        text = pc.if_else(pa.array(self.valid[mark]), self.tidy, "nan")
        percent = np.asarray(pc.ends_with(text, "%"))
        text = pc.replace_substring(pc.utf8_trim(text, "+%"), "," if mark == "." else ".", "")
        values = np.asarray(pc.cast(pc.replace_substring(text, ",", "."), pa.float64()))
        return np.where(percent, values / 100, values)


def n_filled(cells: list[str]) -> int:
    """The number of cells in a row, up to the last that is not empty."""
    return next((j for j in range(len(cells), 0, -1) if cells[j - 1]), 0)


def n_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells[:JUDGED]))


def is_comment(cells: list[str]) -> bool:
    """Whether a row starts with #, other than as a spreadsheet's error or as an identifier."""
    if not cells[0].startswith("#"):
        return False
    return len(cells) == 1 or not re.fullmatch(r"#{2,}|#\d+|#[\w/]+[!?]|#N/?[AVD]", cells[0])
