"""Numbers that stand for a missing value: those declared, and those that are detected."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np

from .._screening.fill_values import find_fill_values
from .._screening.order_statistics import OrderStatistics
from .._support.checks import Flags, Floats
from .cells import is_number
from .options import Options, find_column, unknown_column
from .sheet import Sheet, listed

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
        elif name and is_number(code) and not options.is_part:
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


def _holds(values: Floats, code: float) -> Flags:
    """Match a code that was stored in single precision too, and a huge one to three digits."""
    if _HUGE <= abs(code) < np.inf:
        return np.abs(values / code - 1) < 1e-3
    return (values == code) | (values == float(np.float32(code)))


def _spelt(code: float) -> str:
    return f"{code:.7g}" if abs(code) >= _HUGE or code % 1 else str(int(code))


def _in_order(columns: Floats) -> OrderStatistics:
    """Every value as a knot, so that counts are exact. Gaps take the place of the least."""
    (d, n), gaps = columns.shape, np.isnan(columns)
    np.copyto(columns, np.nanmin(columns, axis=1, keepdims=True), where=gaps)
    columns.sort()
    return OrderStatistics(n, 1.0, np.ones(d), np.arange(n), columns.T, gaps.sum(axis=1))


def blank_out(
    sheet: Sheet,
    names: Sequence[str],
    values: dict[int, Floats],
    codes: list[tuple[str, ...]],
    options: Options,
) -> None:
    """Put NaN in place of the declared codes and the certain ones, and warn of the rest."""
    for j, column in values.items():
        for code in _as_numbers(codes[j]):
            column[_holds(column, code)] = np.nan
    known = [j for j, column in values.items() if np.isfinite(column).sum() > 1]
    if not known:
        return
    # A code declared for some columns only is taken at its word.
    settled = _as_numbers([code for own in set(codes) for code in own])
    found = find_fill_values(_in_order(np.array([values[j] for j in known])))
    for code, places, is_plain, _ in sorted(found, key=lambda f: not f.is_certain)[:_MAX_REPORTED]:
        held = [known[place] for place in places]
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
            + ("" if options.allow_missing else " --missing partial")
        )
