"""The names of columns, and how an argument picks a column out."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._support.checks import is_from
from .._support.printing import listed
from .._support.public import pickled_in


@pickled_in("tailclust._sample.names")
class Given(tuple[str, ...]):
    """The caller's own names, when they happen to be the default ones. Pickles name this class."""

    __slots__ = ()


def default_names(d: int) -> tuple[str, ...]:
    return tuple(f"x{j}" for j in range(d))


def spell(label: Any) -> str:
    """A label as a name. NetCDF 3 gives its text as bytes."""
    return label.decode(errors="backslashreplace") if isinstance(label, bytes) else str(label)


def given_names(labels: Iterable[Any]) -> tuple[str, ...]:
    names = tuple(map(spell, labels))
    return Given(names) if names == default_names(len(names)) else names


def are_made_up(names: tuple[str, ...]) -> bool:
    return not isinstance(names, Given) and names == default_names(len(names))


def check_names(columns: Iterable[Any] | None, d: int) -> tuple[str, ...]:
    """Check a `columns` argument. A tuple may be another result's, whose names were made up."""
    if columns is None:
        return default_names(d)
    names = given_names(columns) if np.iterable(columns) and not isinstance(columns, str) else ()
    if len(names) != d:
        raise ValueError(f"columns must list {d} names, one for each variable; got {columns!r}")
    return tuple(names) if type(columns) is tuple else names


def _plain(label: Any) -> Any:
    """pandas gives NumPy scalars when indexed, but Python's when iterated, as for the names."""
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, np.generic) and label.dtype.kind in "biufU" else label


def name_among(label: Any, columns: Sequence[str]) -> str:
    """Return a label as `columns` would spell it."""
    text = str(label)
    if text in columns:
        return text
    if isinstance(label, str) and (match := re.fullmatch(r"b'(.*)'", text)):
        return match[1]  # the first release named bytes so
    return spell(_plain(label))


def find_column(key: Any, columns: Sequence[str], name: str) -> int:
    """Return the position of a column given by its name or by its position."""
    text = name_among(key, columns)
    if isinstance(key, int | np.integer) and not isinstance(key, bool) and 0 <= key < len(columns):
        if text in columns and columns.index(text) != key:
            raise ValueError(f"{name}: {key} is both a name and a position; give names as strings")
        return int(key)
    if columns.count(text) != 1:
        problem = "several columns are" if text in columns else "no column is"
        known = listed([*map(repr, columns)])
        raise ValueError(f"{name}: {problem} called {key!r}; the columns are [{known}]")
    return columns.index(text)


def split_names(given: str | Sequence[str], names: Sequence[str]) -> list[str]:
    """Return a list as it is, and cut text at the commas that are not within `names` or quotes."""
    if not isinstance(given, str):
        return list(given)
    if given in names:
        return [given]
    parts = next(csv.reader([" ".join(given.split())], skipinitialspace=True))
    parts, found = [part.strip() for part in parts], []
    known = {tuple(map(str.strip, name.split(","))): name for name in names if "," in name}
    while parts:
        start = max((k for k in known if k == tuple(parts[: len(k)])), key=len, default=(parts[0],))
        found.append(known.get(start, parts[0]))
        del parts[: len(start)]
    return found


def unused_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Add underscores to each name until it differs from those `taken`, and from the others."""
    used, found = set(taken), []
    for name in wanted:
        while name in used:
            name += "_"
        used.add(name)
        found.append(name)
    return found


def describe_columns(places: Iterable[int], names: tuple[str, ...] | None) -> str:
    """Name some columns for a message: by position if the table has no names."""
    shown = [repr(names[j]) if names else str(j) for j in places]
    return f"column{'s' * (len(shown) > 1)} {listed(shown)}"


def labelled(values: Any) -> Any:
    """Turn a pandas or xarray series with labels into a dict, so that they are not ignored."""
    is_series = is_from(values, "xarray", "DataArray") and values.ndim == 1
    if is_series and (labels := values.indexes.get(values.dims[0])) is not None:
        if not labels.is_unique:
            raise ValueError(f"the labels along {values.dims[0]!r} repeat; give each once")
        return dict(zip(map(spell, labels), values.to_numpy().tolist(), strict=True))
    if is_from(values, "xarray", "Dataset") and not values.dims:
        return {spell(name): value.item() for name, value in values.data_vars.items()}
    is_labelled = is_from(values, "pandas", "Series") and not is_from(
        values.index, "pandas", "RangeIndex"
    )
    return values.to_dict() if is_labelled else values


def column_names(data: Any) -> tuple[str, ...] | None:
    """Return a table's column names, if it has any."""
    if is_from(data, "xarray", "DataArray") and data.ndim == 2:
        labels = data.indexes.get(data.dims[1])
    elif is_from(data, "xarray", "Dataset"):
        labels = data.data_vars
    else:
        is_frame = is_from(data, "pandas", "DataFrame") or is_from(data, "polars", "DataFrame")
        labels = data.columns if is_frame else None
    return None if labels is None else given_names(labels)
