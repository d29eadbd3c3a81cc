"""Turn columns of text into numbers."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._support.checks import Flags, Floats
from . import bookkeeping
from .advice import Mendable
from .cells import Reading, is_date
from .options import Options
from .sheet import Sheet, listed

# More kinds of text than this, among numbers, are no scheme of codes for gaps.
_MAX_SPELLINGS = 8


def _decimal_mark(sheet: Sheet, readings: dict[int, Reading], options: Options) -> str:
    """Go by the cells that are numbers under one mark only."""

    def first(masks: dict[int, Flags]) -> str | None:
        cells = [(int(mask.argmax()), j) for j, mask in masks.items() if mask.any()]
        if not cells:
            return None
        i, j = min(cells)
        return f"{sheet.place(i, j)} ({sheet.cells[j][i].as_py()!r})"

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
    masks = {j: mask for j, mask in masks.items() if mask.any()}
    if not masks:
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
