"""Numbers that stand for a missing value: those declared, and those that give themselves away."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support.checks import Floats
from .cells import is_number
from .options import Options, find_column, unknown_column
from .sheet import Sheet, listed

_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 10) for part in range(5)]
_LIMITS = (-32768, -32767, 32767, 65535, -(2**31), 2**31 - 1)
# Single precision matches a code whichever way it was stored.
_CODES = np.array([*_NINES, *np.negative(_NINES), *_LIMITS, -6999, -7777, -888, -8888, 8888], "f4")
_CODES.sort()
# These are common as real values too, so they count only where nothing else is negative.
_SMALL_CODES = np.array([-9, -9.9, -9.99, -9.999], "f4")
_HUGE = 1e20
_MAX_REPORTED = 20


def declared(names: Sequence[str], options: Options) -> list[tuple[str, ...]]:
    """Return the codes for each column. One written as COLUMN=CODE is for that column alone."""
    shared: list[str] = []
    own: dict[int, list[str]] = {}
    for text in options.na:
        name, _, code = text.rpartition("=")
        if (j := find_column(name, names)) is not None:
            own.setdefault(j, []).append(code)
        elif name and is_number(code):
            raise unknown_column(options.say("na", text), name, names)
        else:
            shared.append(text)
    return [(*shared, *own.get(j, ())) for j in range(len(names))]


def _as_numbers(codes: Sequence[str]) -> list[float]:
    numbers = []
    for code in codes:
        with contextlib.suppress(ValueError):
            numbers.append(float(code.replace(",", ".")))
    return numbers


def _holds(values: Floats, code: float) -> np.ndarray[Any, Any]:
    """Match a code that was stored in single precision too, and a huge one to three digits."""
    if _HUGE <= abs(code) < np.inf:
        return np.abs(values / code - 1) < 1e-3
    return (values == code) | (values == float(np.float32(code)))


def _n_near(values: Floats, code: float) -> int:
    return int(np.count_nonzero(np.abs(values - code) < 0.1 * abs(code)))


def _suspects(values: Floats) -> dict[float, bool]:
    """Return the codes that stand apart from a column's values, and whether each is plainly one."""
    known = values[np.isfinite(values)]
    is_huge = np.abs(known) >= _HUGE
    single = np.where(is_huge, 0, known).astype(np.float32)
    is_code = is_huge | (_CODES.take(_CODES.searchsorted(single), mode="clip") == single)
    is_small = np.isin(single, _SMALL_CODES)
    if (known[~is_code & ~is_small] >= 0).all():
        is_code |= is_small
    others = known[~is_code]
    if not is_code.any() or not others.size:
        return {}
    largest, (low, high) = np.abs(others).max(), np.quantile(others, [0.02, 0.98])
    found = {}
    codes, counts = np.unique(known[is_code], return_counts=True)
    for code, count in zip(codes.tolist(), counts.tolist(), strict=True):
        if abs(code) >= _HUGE:
            if largest < _HUGE / 1e5:  # or else the column itself is of that size
                found[code] = True
            continue
        is_apart = abs(code) > 3 * largest or code < 0 <= others.min()
        is_spike = count > 2 and count > 10 * _n_near(others, code) and not low <= code <= high
        if is_apart or is_spike:
            found[code] = is_spike or count > 1
    return found


def _stands_out(values: Floats, code: float) -> bool:
    """A weaker sign, which is enough once another column shows that a number is a code."""
    count = np.count_nonzero(values == code)
    others = values[np.isfinite(values) & (values != code)]
    if not (count and others.size):
        return False
    share_beyond = np.mean(others > code if code > 0 else others < code)
    return bool(count > _n_near(others, code) and share_beyond <= (0.05 if count > 1 else 0))


def _spelt(code: float) -> str:
    return f"{code:.7g}" if abs(code) >= _HUGE or code % 1 else str(int(code))


def blank_out(
    sheet: Sheet,
    names: Sequence[str],
    values: dict[int, Floats],
    codes: list[tuple[str, ...]],
    options: Options,
) -> None:
    """Put NaN in place of the declared codes and the plain ones, and point out the doubtful."""
    for j, column in values.items():
        for code in _as_numbers(codes[j]):
            column[_holds(column, code)] = np.nan
    suspects = {j: _suspects(column) for j, column in values.items()}
    # A code declared for some columns only is taken at its word.
    settled = _as_numbers([code for own in set(codes) for code in own])
    for code in sorted({code for found in suspects.values() for code in found})[:_MAX_REPORTED]:
        is_plain = any(found.get(code) for found in suspects.values())
        held = [
            j
            for j, column in values.items()
            if code in suspects[j] or (is_plain and _stands_out(column, code))
        ]
        count = sum(np.count_nonzero(values[j] == code) for j in held)
        first = sheet.place(int(np.argmax(values[held[0]] == code)), held[0])
        where = f"{_spelt(code)} fills {count:,} cell(s) of {listed(names[j] for j in held)}"
        others = sorted(values.keys() - set(held))
        elsewhere = [names[j] for j in others if (values[j] == code).any()]
        if is_plain and "" not in options.na and code not in settled:
            for j in held:
                values[j][values[j] == code] = np.nan
            options.doubt(
                f"{where}, far from the other values, and was read as missing "
                f"({options.say('na', '')} keeps such numbers)"
                + (f"; in {listed(elsewhere)} it lies among them, and stays" if elsewhere else "")
            )
            continue
        mends = [f"{names[j]}={_spelt(code)}" for j in held] if elsewhere else [_spelt(code)]
        options.doubt(
            f"{where}, first at {first}, and was read as a number; if it marks a missing value, "
            f"give {options.say('na', *mends)}"
            + ("" if options.allow_missing else " --missing drop")
        )
