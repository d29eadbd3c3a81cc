"""Tables as callers have them: arrays, and pandas, Polars, xarray and Dask objects.

No optional library is imported here. A caller who holds one of its objects has imported it.
"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support import arrays
from .._support.checks import is_from
from .._support.errors import TailclustWarning, warn
from .._support.frozen import Frozen
from .._support.public import pickled_in
from .fields import Field, Grid, holds_times, is_field, row_labels
from .names import (
    are_made_up,
    column_names,
    default_names,
    find_column,
    given_names,
    labelled,
    name_among,
)

_DATE = re.compile(r"(\d{4}([-/])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d{4}|\d{4}-[01]\d$)(?!\d)")


@pickled_in("tailclust._sample.containers")
class Unpacked(NamedTuple):
    """A table, out of its container. Its shape and types are checked, but not yet its values."""

    values: Any  # a 2-D NumPy or Dask array of real numbers
    name: str  # of the argument, for messages
    names: tuple[str, ...] | None
    index: Any  # the row labels, not yet checked
    repack: Callable[[Any], Any]  # puts other values in the same kind of container
    is_copy: bool = False  # float64 in Fortran order, which may be overwritten
    grid: Grid | None = None


def unpack(data: Any, name: str, index: Any = None, *, single: bool = False) -> Unpacked:
    """Open any kind of table. `index` is its row labels, or the column that holds them.

    With `single`, it may have one variable, and that may be a series or a 1-D array.
    """
    given = _unpack(_as_table(data) if single else data, name, index)
    if given.values.shape[1] < (1 if single else 2):
        raise _wrong_shape(given.values.shape, name)
    return given


def _as_table(data: Any) -> Any:
    """A table of one column, for a series."""
    if is_from(data, "pandas", "Series") or is_from(data, "polars", "Series"):
        return data.to_frame("x0" if data.name in (None, "") else data.name)
    if is_from(data, "xarray", "DataArray") and data.ndim == 1:
        return data.to_dataset(name="x0" if data.name is None else data.name)
    if isinstance(data, list | tuple) and data and np.isscalar(data[0]):
        return [[value] for value in data]
    return data[:, None] if getattr(data, "ndim", None) == 1 else data


def _unpack(data: Any, name: str, index: Any) -> Unpacked:
    if is_from(data, "polars", "LazyFrame"):
        raise ValueError(f"{name} is a LazyFrame; call .collect() on it first")
    if isinstance(data, str | os.PathLike):
        raise ValueError(
            f"{name} must be a table, not a file name; read the file first, with "
            "tailclust.read, or run the command: tailclust fit FILE"
        )
    if isinstance(data, Frozen):
        raise ValueError(
            f"{name} must be the table itself, not a result of tailclust ({type(data).__name__})"
        )
    if is_field(data):
        return _unpack_field(Field(data, name), name, index)
    if (names := column_names(data)) is not None:
        return _unpack_frame(data, name, names, index)
    if hasattr(type(data), "columns"):  # its names would be lost in silence
        raise ValueError(
            f"{name} is a kind of frame that tailclust does not read ({type(data).__module__}); "
            "convert it to pandas or Polars, or to a Dask array"
        )
    return Unpacked(_matrix(data, name), name, None, index, lambda values: values)


def _matrix(values: Any, name: str) -> Any:
    if is_from(values, "dask.array", "Array"):
        arrays.real_array(np.empty(0, values.dtype), name)
        if np.isnan(values.shape).any():
            values = values.copy().compute_chunk_sizes()
        _check_shape(values.shape, name)
        if any(0 in sizes for sizes in values.chunks):  # as a filter leaves; reductions fail there
            values = values.rechunk([tuple(filter(None, sizes)) for sizes in values.chunks])
        return values.map_blocks(floats, name, meta=np.empty((0, 0)))
    values = arrays.real_array(values, name)
    _check_shape(values.shape, name)
    return with_plain_nan(values)


def floats(values: Any, name: str) -> Any:
    return np.require(with_plain_nan(arrays.real_array(values, name)), np.float64, ["A", "E"])


def with_plain_nan(values: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """Replace, in a copy, any signalling NaN such as R's NA.

    Arithmetic on one warns, and `np.fmin` and `np.fmax` do not skip it as they do other NaN.
    """
    if values.dtype.kind != "f" or values.itemsize > 8:
        return values
    with np.errstate(invalid="ignore"):
        if not np.isnan(values.min(initial=0)):  # one pass, and no array as large as the table
            return values
        absent = np.isnan(values)
    bits = values[absent].view(values.dtype.str.replace("f", "u"))
    is_quiet = bits >> (np.finfo(values.dtype).nmant - 1) & 1
    return values if is_quiet.all() else np.where(absent, np.nan, values)


def _unpack_field(field: Field, name: str, index: Any) -> Unpacked:
    """Cells that are always missing, such as the sea's, are set aside."""
    values, names = _matrix(field.values(), name), field.names()
    cells = np.flatnonzero(np.asarray(~np.isnan(values).all(axis=0))).astype(np.int64)
    if len(cells) < values.shape[1]:
        if len(cells) < 2:
            raise ValueError(f"only {len(cells)} of the cells of {name} hold values; give two")
        every = names or default_names(values.shape[1])
        values, names = values[:, cells], tuple(every[j] for j in cells)
    grid, index = field.grid(cells), field.labels if index is None else index
    return Unpacked(values, name, names, index, lambda v: field.like(grid.lay_out(v)), grid=grid)


def _unpack_frame(data: Any, name: str, names: tuple[str, ...], index: Any) -> Unpacked:
    if is_from(data, "pandas", "DataFrame"):
        columns, labels = [data.iloc[:, j] for j in range(data.shape[1])], data.index
    elif is_from(data, "polars", "DataFrame"):
        columns, labels = data.get_columns(), None
    else:
        columns = list(data.data_vars.values())
        if len({variable.dims for variable in columns}) != 1 or columns[0].ndim != 1:
            raise ValueError(f"every variable of {name} must lie along one shared dimension")
        labels = row_labels(data, columns[0].dims[0])
    if isinstance(index, str) or (isinstance(index, tuple) and name_among(index, names) in names):
        j = find_column(index, names, "index")
        index, names = columns.pop(j), given_names(names[:j] + names[j + 1 :])
    shape = (len(columns[0]) if columns else 0, len(columns))
    _check_shape(shape, name)
    index = labels if index is None else index
    if all(map(_DATE.match, names)) and not _are_dates(index):
        _check_dated_columns(name, shape)
    values = np.empty(shape, order="F")
    for j, series in enumerate(columns):
        with np.errstate(invalid="ignore"):  # as a signalling NaN is widened
            values[:, j] = with_plain_nan(_series_values(series, f"column {names[j]!r} of {name}"))
    return Unpacked(values, name, names, index, lambda v: _frame_like(data, v), is_copy=True)


def _are_dates(index: Any) -> bool:
    if is_from(index, "pandas", "Index") and holds_times(index):
        return True
    return np.iterable(index) and bool(_DATE.match(str(next(iter(index), ""))))


def _check_dated_columns(name: str, shape: tuple[int, int]) -> None:
    """Refuse a transposed table, but only warn if a few variables are dates, as contracts are."""
    message = (
        f"the {shape[1]} columns of {name} are dates, and its {shape[0]} rows are not; each row "
        f"should be one time and each column one variable, so pass {name}.T"
    )
    if shape[1] > shape[0]:
        raise ValueError(message)
    warn(message, TailclustWarning)


def _frame_like(data: Any, values: Any) -> Any:
    if is_from(data, "pandas", "DataFrame"):
        frame = sys.modules["pandas"].DataFrame
        return frame(values, index=data.index, columns=data.columns, copy=False)
    if is_from(data, "polars", "DataFrame"):
        return type(data)(values, schema=data.columns, orient="row")
    return data.copy(data=dict(zip(data.data_vars, values.T, strict=True)))


def _series_values(series: Any, where: str) -> np.ndarray[Any, Any]:
    """Return one column of a frame as real numbers, with NaN for its missing values."""
    if is_from(series, "polars", "Series"):
        if series.dtype.is_numeric() or str(series.dtype) in ("Boolean", "Null"):
            return series.cast(float).to_numpy()
    elif is_from(series, "pandas", "Series"):
        if series.dtype.kind in "biuf" and str(series.dtype) != "category":
            return series.to_numpy(dtype=np.float64, na_value=np.nan)
        has_objects = series.dtype == object or str(series.dtype).startswith("decimal")  # Arrow's
        if has_objects or series.dtype.kind == "c":
            cells = series.to_numpy(object, na_value=None) if has_objects else series
            if not any(isinstance(cell, str) for cell in cells):
                return arrays.real_array(cells, where)
    elif series.dtype.kind in "biufc":
        return arrays.real_array(series.to_numpy(), where)
    raise ValueError(
        f"{where} is not numeric: it holds text, dates or categories (dtype {series.dtype}). "
        "Convert it, leave it out, or name it as index= if it labels the rows"
    )


def _labels(values: Any) -> Any:
    """An array, but pandas' zoned times stay an index: an object for each row is slow to make."""
    if is_from(getattr(values, "dtype", None), "pandas", "DatetimeTZDtype"):
        return sys.modules["pandas"].DatetimeIndex(values, copy=True)
    labels = values.to_numpy() if hasattr(values, "to_numpy") else np.asarray(values)
    zone = getattr(getattr(values, "dtype", None), "time_zone", None)
    return np.array(values.to_list(), dtype=object) if zone else labels  # Polars would give UTC


def _wrong_shape(shape: tuple[int, ...], name: str) -> ValueError:
    advice = {1: ". Give a single row as [row]", 2: ""}
    return ValueError(
        f"{name} must be 2-D, with a row for each observation and at least two columns; got "
        f"shape {shape}{advice.get(len(shape), '. Reshape a grid, or give it as xarray')}"
    )


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[1] == 0:
        raise _wrong_shape(shape, name)
    if shape[0] == 0:
        raise ValueError(f"{name} has no rows; give a row for each observation")


def check_index(index: Any, n: int) -> np.ndarray[Any, Any] | None:
    """Return the row labels. Zoned ones may be a pandas index, which `np.asarray` converts."""
    labels: np.ndarray[Any, Any] | None = None if index is None else _labels(index)
    if labels is not None and labels.shape != (n,):
        raise ValueError(
            f"index must name a column of a data frame, or hold one label for each of the {n} rows"
        )
    return labels


def _places(names: tuple[str, ...], columns: tuple[str, ...]) -> list[int] | None:
    """Where each of `columns` is among `names`, or None to go by position."""
    if names == columns or (are_made_up(columns) and not set(columns) <= set(names)):
        return None
    known = {name: j for j, name in enumerate(names)} if len(set(names)) == len(names) else {}
    lacking = "the table lacks a variable"
    return [known[c] if c in known else find_column(c, names, lacking) for c in columns]


def labels_of(data: Any, index: Any) -> Any:
    """The row labels that `select_columns` would lose: a field's, or a column named as `index`."""
    if index is None:
        return Field(data, "X").labels if is_field(data) else None
    if isinstance(index, str) and (names := column_names(data)) is not None:
        return data[[*data.columns][find_column(index, names, "index")]]
    return index


def select_columns(data: Any, columns: tuple[str, ...]) -> Any:
    """Pick `columns` out of a table by name. Where either side is unnamed, position rules."""
    if is_field(data):
        field = Field(data, "X")
        values, names = field.values(), field.names()
        if names is None and values.shape[1] != len(columns):
            names = default_names(values.shape[1])  # cells may have been set aside
        places = None if names is None else _places(names, columns)
        return values if places is None else values[:, places]
    names = column_names(data)
    if names is None or (places := _places(names, columns)) is None:
        return data
    if is_from(data, "xarray", "Dataset"):
        return data[[list(data.data_vars)[j] for j in places]]
    return data.iloc[:, places] if is_from(data, "pandas", "DataFrame") else data[:, places]


def in_order(values: Any, columns: Sequence[str], name: str) -> Any:
    """Return one value for each of `columns`: by name if `values` has names, or else as given."""
    if not isinstance(values := labelled(values), Mapping):
        return select_columns(values, columns if isinstance(columns, tuple) else tuple(columns))
    keys, cells = [name_among(key, columns) for key in values], list(values.values())
    return [cells[find_column(column, keys, name)] for column in columns]
