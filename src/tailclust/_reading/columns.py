"""Choose the measurements among a sheet's columns."""

from __future__ import annotations

import collections
from collections.abc import Collection, Sequence

import numpy as np

from .._support.checks import Floats
from .._table.names import split_names
from . import bookkeeping
from .options import Options, find_column, unknown_column
from .sheet import MIN_ROWS, Label, Sheet, joined, listed

# A column with less than this share of the values that the fullest has is nearly empty.
_SPARSE = 0.05
_MAX_COUNTS = 32  # distinct whole numbers; more make a fine scale


def distinct_names(sheet: Sheet) -> list[str]:
    """Give every column a name of its own."""
    names: dict[str, None] = {}
    for j, name in enumerate(sheet.names):
        name = name or f"column {j + 1}"
        while name in names:
            name += f" ({j + 1})"
        names[name] = None
    return list(names)


def requested(
    names: Sequence[str], parts: Collection[str], options: Options
) -> tuple[list[int] | None, list[str]]:
    """Return the columns asked for, and the keys that instead name `parts`, such as stations."""
    if options.columns is None:
        return None, []
    chosen, later = [], []
    for key in split_names(options.columns, [*names, *parts]):
        j = find_column(key, names)
        if key not in names and (key in parts or (j is None and (parts or options.is_part))):
            later.append(key)
        elif j is None:
            raise unknown_column(options.say("columns"), key, names)
        else:
            chosen.append(j)
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"{options.say('columns')} names a column twice")
    return chosen if chosen or not later else None, later


def pick(labels: list[Label], keys: list[str], options: Options) -> list[Label]:
    """Keep the columns that are named in full, or that have a key at each level that has any."""
    whole = {joined(label): label for label in labels}
    levels = collections.defaultdict(list)
    for key in keys:
        level = next((label.index(key) for label in labels if key in label), None)
        if level is None and key not in whole:
            raise unknown_column(options.say("columns"), key, list(whole))
        if level is not None:
            levels[level].append(key)
    matches = [
        label
        for label in labels
        if levels and all(i < len(label) and label[i] in own for i, own in levels.items())
    ]
    matches.sort(key=lambda label: [own.index(label[i]) for i, own in levels.items()])
    return list(dict.fromkeys([*(whole[key] for key in keys if key in whole), *matches]))


def short_names(labels: list[Label]) -> list[str]:
    """Leave out the parts that all names share."""
    if len(labels) > 1 and len(set(map(len, labels))) == 1:
        levels = [level for level in zip(*labels, strict=True) if len(set(level)) > 1]
        labels = list(zip(*levels, strict=True))
    return list(map(joined, labels))


def unmeasured(names: Sequence[str | None], values: dict[int, Floats]) -> dict[int, str]:
    """Say which numeric columns measure nothing, and why."""
    found = {j: bookkeeping.why_no_measurement(column, names[j]) for j, column in values.items()}
    reasons = {j: why for j, why in found.items() if why}
    coarse = [j for j, why in reasons.items() if why in (bookkeeping.COARSE, bookkeeping.FULL)]
    others = (column[np.isfinite(column)] for j, column in values.items() if j not in reasons)
    is_fine = ((known % 1).any() or len(np.unique(known)) > _MAX_COUNTS for known in others)
    # Where most columns are coarse and none is fine, coarse values are the data.
    if len(coarse) > len(values) - len(reasons) and not any(is_fine):
        return {j: why for j, why in reasons.items() if j not in coarse}
    return reasons


def tailless(columns: dict[Label, Floats]) -> dict[Label, str]:
    """Say which columns have too few values, or only one, to have a tail."""
    counts = {label: np.count_nonzero(~np.isnan(column)) for label, column in columns.items()}
    enough = max(1, _SPARSE * max(counts.values(), default=0))
    return {
        label: bookkeeping.EMPTY if counts[label] < enough else bookkeeping.CONSTANT
        for label, column in columns.items()
        if counts[label] < enough or (counts[label] > 1 and np.nanmin(column) == np.nanmax(column))
    }


def check_values(sheet: Sheet, j: int, values: Floats, options: Options) -> None:
    if (infinite := np.isinf(values)).any():
        raise ValueError(f"{sheet.place(int(infinite.argmax()), j)} is infinite; correct it")
    steps = np.diff(values[~np.isnan(values)] / 2)
    if len(steps) >= MIN_ROWS and steps.any() and ((steps >= 0).all() or (steps <= 0).all()):
        options.doubt(
            f"{sheet.place(0, j)} begins a sorted column; "
            f"if it is a time, leave it out with {options.say('columns')}"
        )


def report(set_aside: dict[str, str], reported: dict[str, bool], options: Options) -> None:
    """Name together the columns that were set aside for one reason."""
    groups = collections.defaultdict(list)
    for name in reported:
        groups[set_aside[name]].append(name)
    for why, names in groups.items():
        tell = options.doubt if any(reported[name] for name in names) else options.note
        several = f"{len(names):,} columns, each because {why}: {listed(names)}"
        tell(f"set aside {names[0]!r}: {why}" if len(names) == 1 else f"set aside {several}")
