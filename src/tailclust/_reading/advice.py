"""Options that would mend a fault. Each is tried on the file before it is offered."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .options import Options
from .sheet import MIN_ROWS, Sheet, listed

Changes: TypeAlias = dict[str, Any]

_MAX_MENDS = 8  # one after another, as for files that each have their own word for a gap


class Mendable(ValueError):
    """Each offer is a phrase with {} in it, and changes of options, of which one may work."""

    def __init__(self, fault: str, *offers: tuple[str, Sequence[Changes]], end: str = "") -> None:
        super().__init__(fault)
        self.offers, self.end = offers, end

    def explained(self, attempt: Callable[[Options], object], options: Options) -> str:
        text = str(self)
        for phrase, choices in self.offers:
            if changes := _working(choices, attempt, options.muted([]), _MAX_MENDS):
                # The changes mend any later faults too.
                words = (options.say(k, *(v if k == "na" else [v])) for k, v in changes.items())
                text += phrase.format((", " if options.in_python else " ").join(words))
        return text + self.end


def _working(
    choices: Sequence[Changes], attempt: Callable[[Options], object], options: Options, depth: int
) -> Changes | None:
    for changes in choices if depth else ():
        if "missing" in changes:  # which `refuse_gaps` has checked, and which comes last
            return changes
        try:
            attempt(changed := replace(options, **changes))
            return changes
        except Mendable as error:
            more = [choice for _, own in error.offers for choice in own]
            if rest := _working(more, attempt, changed, depth - 1):
                return changes | rest
        except ValueError:
            pass
    return None


def treatments(frame: pd.DataFrame) -> list[str]:
    """The values of --missing under which a fit has enough of every column, the better first."""
    kept = {"drop": frame.dropna(), "partial": frame}
    usable = [
        name
        for name, rows in kept.items()
        if len(rows) >= 2 * MIN_ROWS
        and ((rows.count() >= MIN_ROWS) & (rows.min() < rows.max())).all()
    ]
    return usable if 2 * len(kept["drop"]) >= len(frame) else usable[::-1]


def refuse_gaps(frame: pd.DataFrame, sheet: Sheet | None) -> None:
    """`sheet` gives the line of each row, if the rows are still those of the file."""
    missing = frame.isna().to_numpy()
    if not missing.any():
        return
    n, (i, j) = len(frame), divmod(int(missing.argmax()), frame.shape[1])
    row = frame.index[i] if sheet is None else f"{sheet.unit} {sheet.lines[i]}"
    complete = np.count_nonzero(~missing.any(axis=1))
    effects = {
        "drop": f"keep the {complete:,} complete rows of {n:,} ({min(complete / n, 0.99):.0%})",
        "partial": f"use every value in {np.count_nonzero(~missing.all(axis=1)):,} rows",
    }
    sparse = frame.columns[missing.mean(axis=0) > 0.5]
    raise Mendable(
        f"{row}, column {frame.columns[j]!r} has a missing value, one of {missing.sum():,} in "
        f"{listed(frame.columns[missing.any(axis=0)], 12)}. Fill them",
        *((f", or give {{}} to {effects[way]}", [{"missing": way}]) for way in treatments(frame)),
        end=f". Mostly empty: {listed(sparse)}" if len(sparse) else "",
    )
