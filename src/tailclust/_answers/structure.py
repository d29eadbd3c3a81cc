"""The structure variable of a risk: a weighted sum, or a caller's function of a row."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._model.variables import choose_variables
from .._storms.record import Record, Side
from .._support import arrays, checks, printing
from .._support.checks import Floats
from .._support.counts import Z
from .events import Reader
from .wording import digits


class Structure(NamedTuple):
    sides: list[Side]  # in the caller's order
    function: Callable[[Floats], Floats]  # of rows of those variables, in the table's order
    words: str
    sign: float  # -1 if its low end is the extreme one
    is_guessed: bool  # whether that end was neither given nor plain from the fit's tails


def read_structure(reader: Reader, weights: Any, variables: Any, tail: Any) -> Structure:
    is_lower = tail is not None and checks.choice(tail, "tail", ("upper", "lower")) == "lower"
    if callable(weights):
        chosen = choose_variables(variables, reader.columns)
        names, places = tuple(reader.columns[j] for j in chosen), np.argsort(np.argsort(chosen))
        function = checked_function(weights, names)
        return Structure(
            _driving_sides(reader.record, reader.sides(chosen, None), function, is_lower),
            lambda rows: function(rows[:, places]),
            f"a function of {printing.listed(names, 10)}",
            -1.0 if is_lower else 1.0,
            tail is None and any(reader.tails[j] == "lower" for j in chosen),
        )
    chosen, numbers = reader.numbers(weights, "weights", variables)
    if not (np.isfinite(numbers).all() and numbers.any()):
        raise ValueError(f"weights must be finite numbers, and not all 0; got {weights!r}")
    terms = {j: weight for j, weight in zip(chosen, numbers.tolist(), strict=True) if weight}
    lower = [reader.tails[j] == "lower" for j in terms]
    is_mixed = len({weight > 0 for weight in terms.values()}) > 1 or not all(lower)
    if tail is None:  # a book that is long on balance loses when its holdings fall
        is_lower = all(lower) and math.fsum(terms.values()) > 1e-9 * np.abs(numbers).sum()
    sign, in_order = -1.0 if is_lower else 1.0, np.array([terms[j] for j in sorted(terms)])
    parts = [f"{'+-'[w < 0]} {abs(w):.4g} {reader.columns[j]}" for j, w in terms.items()]
    words = " ".join(parts[:10]).removeprefix("+ ") + " + ..." * (len(parts) > 10)
    sides = [Side(j, sign if weight > 0 else -sign) for j, weight in terms.items()]
    return Structure(
        sides, lambda rows: rows @ in_order, words, sign, tail is None and any(lower) and is_mixed
    )


def _driving_sides(
    record: Record, sides: list[Side], function: Callable[[Floats], Floats], is_lower: bool
) -> list[Side]:
    """The fit's tails, but the other one of a variable that is low when the function is extreme."""
    record.load(sides)
    rows = np.array([side.sign * record[side].values for side in sides]).T
    complete = np.flatnonzero(~np.isnan(rows).any(axis=1))
    if len(complete) == 0:
        return sides
    falling = np.argsort(function(rows[complete]) * (1 if is_lower else -1), kind="stable")
    top = complete[falling[: math.isqrt(len(complete))]]
    # Tail probabilities are uniform, with variance 1 / 12, for a variable that does not matter.
    limit = 0.5 + Z / math.sqrt(12 * len(top))
    tails = [np.exp(-record[side].scores.values[top]).mean() for side in sides]
    return [
        Side(j, -sign if p > limit else sign) for (j, sign), p in zip(sides, tails, strict=True)
    ]


def checked_function(
    function: Callable[[Any], Any], names: tuple[str, ...]
) -> Callable[[Floats], Floats]:
    """A caller's function of rows, given them as an array or, if it needs names, as a frame."""

    def call(rows: Floats) -> Floats:
        try:
            found = function(rows.copy())
        except (IndexError, AttributeError):
            found = function(checks.optional("pandas", "pandas").DataFrame(rows, columns=names))
        values = arrays.real_array(np.asarray(found), "the function's result").astype(float)
        if values.shape != (len(rows),):
            raise ValueError(
                f"the function must take an array of shape (n, {len(names)}) and give one number "
                f"for each row; for n = {len(rows)} it gave the shape {values.shape}"
            )
        if not np.isfinite(values).all():
            bad = int(np.argmin(np.isfinite(values)))
            pairs = zip(names, rows[bad], strict=True)
            raise ValueError(
                f"the function gives {arrays.describe(values[bad])} for the row "
                f"({printing.listed([f'{name} = {digits(x)}' for name, x in pairs], 10)}); it must "
                "give a finite number for every row, including those beyond the record"
            )
        return values

    return call
