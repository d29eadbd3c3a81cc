"""Turn columns of text into numbers, and the codes for a missing value into NaN."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._screening.fill_values import find_fill_values
from .._screening.order_statistics import OrderStatistics
from .._support.checks import Flags, Floats
from . import bookkeeping
from .advice import Mendable
from .cells import Reading, is_date, is_number
from .options import Options, find_column, unknown_column
from .sheet import Sheet, listed

# More kinds of text than this, among numbers, are no scheme of codes for gaps.
_MAX_SPELLINGS = 8
_HUGE = 1e20
_MAX_REPORTED = 20


def _decimal_mark(sheet: Sheet, readings: dict[int, Reading], options: Options) -> str:
    """Go by the cells that are numbers under one mark only."""

    def first(masks: dict[int, Flags]) -> str | None:
        cells = sorted((int(mask.argmax()), j) for j, mask in masks.items() if mask.any())
        return next((f"{sheet.place(i, j)} ({str(sheet.cells[j][i])!r})" for i, j in cells), None)

    point = first({j: r.valid["."] & ~r.valid[","] for j, r in readings.items()})
    comma = first({j: r.valid[","] & ~r.valid["."] for j, r in readings.items()})
    if point and comma:
        raise ValueError(f"{point} has a decimal point, but {comma} has a decimal comma; use one")
    if not (point or comma):
        for mark in "," if sheet.point_is_usual else ",.":
            marked = {j: np.asarray(pc.match_substring(r.tidy, mark)) for j, r in readings.items()}
            if place := first({j: marked[j] & r.numbers for j, r in readings.items()}):
                raise ValueError(
                    f"{place} could have a decimal mark or a thousands separator; "
                    f"give the decimal mark as {options.say('decimal', '.')} "
                    f"or {options.say('decimal', ',')}"
                )
    return "," if comma else "."


def _refuse_text(sheet: Sheet, readings: dict[int, Reading], mark: str, options: Options) -> None:
    """Name the first text among numbers, and all that would have to be declared missing."""
    masks = {j: ~reading.valid[mark] & ~reading.missing for j, reading in readings.items()}
    if not (masks := {j: mask for j, mask in masks.items() if mask.any()}):
        return
    found = (pc.unique(sheet.cells[j].filter(mask)).to_pylist() for j, mask in masks.items())
    spellings = list(dict.fromkeys(text for own in found for text in own))
    is_scheme = len(spellings) <= _MAX_SPELLINGS and max(map(len, spellings)) <= 30
    j = next(iter(masks))
    i = int(masks[j].argmax())
    raise Mendable(
        f"{sheet.place(i, j)} holds {sheet.cells[j][i].as_py()[:60]!r}, which is not a number; "
        "correct it",
        (", declare it missing with {}", [{"na": (*options.na, *spellings)}] * is_scheme),
        end=", or leave the column out",
    )


def to_numbers(
    sheet: Sheet, wanted: list[int], readings: dict[int, Reading], options: Options
) -> dict[int, Floats]:
    readings = {j: readings[j] for j in wanted if j in readings}
    mark = options.decimal or _decimal_mark(sheet, readings, options)
    _refuse_text(sheet, readings, mark, options)
    if censored := [sheet.names[j] or j + 1 for j in readings if readings[j].is_censored]:
        options.doubt(f"censored readings, such as <31, in {listed(censored)} took their limit")
    if letters := sorted({letter for reading in readings.values() for letter in reading.letters}):
        options.doubt(
            f"the letters {listed(letters)} after numbers were taken for flags, and the numbers "
            f"kept; to read those as missing, give {options.say('na', *letters)}"
        )
    return {  # the product is a copy, in which R's NA is an ordinary NaN
        j: readings[j].values(mark) if j in readings else 1.0 * sheet.cells[j].to_numpy()
        for j in wanted
    }


def why_not_numeric(cells: pa.ChunkedArray, reading: Reading, options: Options) -> str | None:
    known = np.flatnonzero(~reading.missing)
    if 2 * reading.numbers.sum() >= len(known):
        return None
    samples = [cells[int(i)].as_py() for i in known[:20]]
    if 2 * sum(map(is_date, samples)) > len(samples):
        return bookkeeping.DATES
    example = cells[int(np.argmax(~reading.missing & ~reading.numbers))].as_py()
    advice = f"; if that marks a gap among its numbers, give {options.say('na')}"
    return f"it holds text, such as {example[:30]!r}{advice if reading.numbers.any() else ''}"


def declared_codes(names: Sequence[str], options: Options) -> list[tuple[str, ...]]:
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
    if not (known := [j for j, column in values.items() if np.isfinite(column).sum() > 1]):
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
