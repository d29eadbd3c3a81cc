"""Where the stations lie, from a file or a frame."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._support import printing
from .._support.checks import is_from
from ..plot._places import axis_named


def read_coordinates(given: Any, columns: tuple[str, ...]) -> dict[str, Any]:
    """Return the `x` and `y` of `plot.map`, as series that are named as the caller's columns."""
    import pandas as pd

    cells = _columns(given)
    key = max(cells, key=lambda name: len(set(cells[name]) & set(columns)))
    if lacking := [name for name in columns if name not in set(cells[key])]:
        raise ValueError(
            f"coordinates lack {printing.listed([*map(repr, lacking)], 5)}; give a row for each "
            "variable, with its name, its longitude or x, and its latitude or y"
        )
    if any(cells[key].count(name) > 1 for name in columns):
        raise ValueError("coordinates have two rows for one variable; keep one of them")
    rows = [*map(cells.pop(key).index, columns)]
    numbers = {name: np.array([_number(own[i]) for i in rows]) for name, own in cells.items()}
    named = {axis_named(name): name for name in reversed(numbers)}
    if not {"x", "y"} <= set(named):
        raise ValueError(
            "coordinates need two columns called lon and lat, or x and y; beside the names, they "
            f"have: {printing.listed([*numbers]) or 'none'}"
        )
    for name in named["x"], named["y"]:
        if len(bad := np.flatnonzero(~np.isfinite(numbers[name]))):
            raise ValueError(
                f"coordinates need a number as the {name} of {columns[bad[0]]!r}; got "
                f"{cells[name][rows[bad[0]]]!r}"
            )
    return {axis: pd.Series(numbers[named[axis]], columns, name=named[axis]) for axis in "xy"}


def _columns(given: Any) -> dict[str, list[str]]:
    """Each column's cells, as text."""
    if isinstance(given, str | os.PathLike):
        from .._reading.formats import find_tables
        from .._reading.options import Options
        from .._reading.sheet import blamed

        options = Options(lambda _: None)
        with blamed(os.fspath(given)):
            sheet = find_tables([("", Path(given).read_bytes())], True, options)[0].open(options)
        return {name: sheet.text(j).to_pylist() for j, name in enumerate(sheet.names)}
    if is_from(given, "pandas", "DataFrame"):
        given = {"": given.index, **{str(name): given[name] for name in given}}
    elif is_from(given, "polars", "DataFrame"):
        given = given.to_dict()
    if not (isinstance(given, Mapping) and given):
        raise ValueError(f"coordinates must be a file or a frame; got {type(given).__name__}")
    return {str(name): [*map(str, cells)] for name, cells in given.items()}


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan
