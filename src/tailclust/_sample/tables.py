"""Tables as callers have them: arrays, and pandas, Polars and xarray objects.

No optional library is imported here. A caller who holds one of its objects has imported it.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support import arrays, checks
from .._support.checks import Floats, Integers
from .._support.threads import Pool


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Finite values, with the names and row labels that the caller knows them by."""

    values: Floats
    name: str  # of the argument, for messages
    names: tuple[str, ...] | None
    index: np.ndarray[Any, Any] | None  # a label for each of the caller's rows
    n_given: int  # the caller's rows
    kept: Integers | None = None  # the caller's position of each row here, if any are left out
    n_dropped: int = 0  # for missing values

    @property
    def columns(self) -> tuple[str, ...]:
        return self.names or default_names(self.values.shape[1])

    def column(self, j: int) -> str:
        return f"column {self.names[j]!r}" if self.names else f"column {j}"

    def positions(self, rows: Integers) -> Integers:
        return rows if self.kept is None else self.kept[rows]

    def spread(self, values: Floats) -> Floats:
        """Put values, one for each row here, at the caller's positions, with NaN between."""
        if self.kept is None:
            return values
        out = np.full((self.n_given, *values.shape[1:]), np.nan)
        out[self.kept] = values
        return out

    def cell(self, i: int, j: int) -> str:
        row = i if self.kept is None else int(self.kept[i])
        label = "" if self.index is None or str(self.index[row]) == str(row) else self.index[row]
        return f"row {row}{f' ({label})' if str(label) else ''}, {self.column(j)}"

    def require_non_negative(self) -> None:
        if self.values.min() < 0:
            i, j = np.argwhere(self.values < 0)[0]
            raise bad_value(self.name, self.values[i, j], self.cell(i, j))

    def require_varying(self) -> None:
        suspects = np.flatnonzero(self.values[0] == self.values[-1]).tolist()
        constant = [j for j in suspects if (self.values[:, j] == self.values[0, j]).all()]
        require_varying(self.name, len(self.values), [self.column(j) for j in constant])


def require_varying(name: str, n: int, constant: list[str]) -> None:
    """Refuse too few rows, or a column without a tail."""
    if n < 2:
        raise ValueError(f"{name} has too few rows ({n}); give at least 2")
    if constant:
        raise ValueError(f"{constant[0]} of {name} is constant, and so has no tail; remove it")


def bad_value(name: str, value: float, cell: str) -> ValueError:
    if np.isfinite(value):
        advice = "values must be non-negative unless they are ranked, so standardize the data"
    else:
        advice = 'fill it, or pass missing="drop"' if np.isnan(value) else "correct or remove it"
    return ValueError(f"{name} has {arrays.describe(value)} at {cell}; {advice}")


def default_names(d: int) -> tuple[str, ...]:
    return tuple(f"x{j}" for j in range(d))


def is_from(data: Any, module: str, kind: str) -> bool:
    return isinstance(data, getattr(sys.modules.get(module), kind, ()))


def column_names(data: Any) -> tuple[str, ...] | None:
    """Return a table's column names, if it has any."""
    if is_from(data, "xarray", "DataArray") and data.ndim == 2:
        labels = data.indexes.get(data.dims[1])
    elif is_from(data, "xarray", "Dataset"):
        labels = data.data_vars
    else:
        is_frame = is_from(data, "pandas", "DataFrame") or is_from(data, "polars", "DataFrame")
        labels = data.columns if is_frame else None
    return None if labels is None else tuple(map(str, labels))


def check_names(columns: Iterable[Any] | None, d: int) -> tuple[str, ...]:
    """Check a `columns` argument."""
    if columns is None:
        return default_names(d)
    names = (
        tuple(map(str, columns)) if np.iterable(columns) and not isinstance(columns, str) else ()
    )
    if len(names) != d:
        raise ValueError(f"columns must list {d} names, one for each variable; got {columns!r}")
    return names


def find_column(key: Any, columns: Sequence[str], name: str) -> int:
    """Return the position of a column given by its name or by its position."""
    if isinstance(key, int | np.integer) and not isinstance(key, bool):
        labelled = str(key) in columns and columns.index(str(key)) != key
        if 0 <= key < len(columns) and labelled:
            raise ValueError(f"{name}: {key} is both a name and a position; give names as strings")
        if 0 <= key < len(columns):
            return int(key)
    if columns.count(str(key)) != 1:
        problem = "several columns are" if str(key) in columns else "no column is"
        raise ValueError(f"{name}: {problem} called {key!r}; the columns are {list(columns)}")
    return columns.index(str(key))


def labelled(values: Any) -> Any:
    """Turn a pandas Series with labels of its own into a dict, so that they are not ignored."""
    is_labelled = is_from(values, "pandas", "Series") and not is_from(
        values.index, "pandas", "RangeIndex"
    )
    return values.to_dict() if is_labelled else values


def in_order(values: Any, columns: Sequence[str], name: str) -> Any:
    """Return one value for each of `columns`: by name if `values` has names, or else as given."""
    if not isinstance(values := labelled(values), Mapping):
        return select_columns(values, tuple(columns))
    keys = tuple(map(str, values))
    return [list(values.values())[find_column(column, keys, name)] for column in columns]


def _series_values(series: Any, where: str) -> np.ndarray[Any, Any]:
    """Return one column of a frame as real numbers, with NaN for its missing values."""
    if is_from(series, "polars", "Series"):
        if series.dtype.is_numeric() or str(series.dtype) in ("Boolean", "Null"):
            return series.cast(float).to_numpy()
    elif is_from(series, "pandas", "Series"):
        if series.dtype.kind in "biuf" and str(series.dtype) != "category":
            return series.to_numpy(dtype=np.float64, na_value=np.nan)
        if series.dtype == object or series.dtype.kind == "c":
            cells = series.to_numpy(na_value=None) if series.dtype == object else series
            if not any(isinstance(cell, str) for cell in cells):
                return arrays.real_array(cells, where)
    elif series.dtype.kind in "biufc":
        return arrays.real_array(series.to_numpy(), where)
    raise ValueError(
        f"{where} is not numeric: it holds text, dates or categories (dtype {series.dtype}). "
        "Convert it, leave it out, or name it as index= if it labels the rows"
    )


def _labels(values: Any) -> np.ndarray[Any, Any]:
    labels = values.to_numpy() if hasattr(values, "to_numpy") else np.asarray(values)
    zone = getattr(getattr(values, "dtype", None), "time_zone", None)
    return np.array(values.to_list(), dtype=object) if zone else labels  # Polars would give UTC


def _unpack(data: Any, name: str) -> tuple[Any, tuple[str, ...] | None, Any]:
    """Return a 2-D array or a list of columns, the column names, and the row labels."""
    if is_from(data, "polars", "LazyFrame"):
        raise ValueError(f"{name} is a LazyFrame; call .collect() on it first")
    names = column_names(data)
    if is_from(data, "pandas", "DataFrame"):
        return [data.iloc[:, j] for j in range(data.shape[1])], names, data.index
    if is_from(data, "polars", "DataFrame"):
        return data.get_columns(), names, None
    if is_from(data, "xarray", "Dataset"):
        dims = {variable.dims for variable in data.data_vars.values()}
        if len(dims) != 1 or len(dim := dims.pop()) != 1:
            raise ValueError(f"every variable of {name} must lie along one shared dimension")
        return list(data.data_vars.values()), names, data.indexes.get(dim[0])
    if is_from(data, "xarray", "DataArray") and data.ndim == 2:
        across = data.dims[1]
        if across == "time" or data[across].dtype.kind == "M":
            raise ValueError(f"{name} has time as its second dimension; pass {name}.T")
        return arrays.real_array(data, name), names, data.indexes.get(data.dims[0])
    if isinstance(data, str | os.PathLike):
        raise ValueError(
            f"{name} must be a table, not a file name; read the file first, as with "
            "pandas.read_csv, or run the command: tailclust fit FILE"
        )
    if hasattr(type(data), "columns"):  # its names would be lost in silence
        raise ValueError(
            f"{name} is a kind of frame that tailclust does not read ({type(data).__module__}); "
            "convert it to pandas or Polars, or to a Dask array"
        )
    return arrays.real_array(data, name), None, None


def check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[1] < 2:
        raise ValueError(
            f"{name} must be 2-D, with a row for each observation and at least two columns; "
            f"got shape {shape}" + (". Give a single row as [row]" if len(shape) == 1 else "")
        )
    if shape[0] == 0:
        raise ValueError(f"{name} has no rows; give a row for each observation")


def check_index(index: Any, n: int) -> np.ndarray[Any, Any] | None:
    labels = None if index is None else _labels(index)
    if labels is not None and labels.shape != (n,):
        raise ValueError(
            f"index must name a column of a data frame, or hold one label for each of the {n} rows"
        )
    return labels


def read_table(
    data: Any,
    name: str,
    *,
    missing: str = "raise",
    index: Any = None,
    own: bool = False,
    pool: Pool | None = None,
) -> Table:
    """Check a table. With `own`, the values are a new array in Fortran order."""
    checks.choice(missing, "missing", ("raise", "drop"))
    pool = pool or Pool()
    source, names, labels = _unpack(data, name)
    if isinstance(source, list):
        assert names is not None
        if isinstance(index, str):
            j = find_column(index, names, "index")
            index, names = source.pop(j), names[:j] + names[j + 1 :]
        check_shape((len(source[0]) if source else 0, len(source)), name)
        values = np.empty((len(source[0]), len(source)), order="F")
        for j, series in enumerate(source):
            values[:, j] = _series_values(series, f"column {names[j]!r} of {name}")
    else:
        check_shape(source.shape, name)
        own = own or missing == "drop"
        values = _fortran_copy(source, pool) if own else np.require(source, np.float64, ["A", "E"])
    labels = check_index(labels if index is None else index, len(values))
    return _without_gaps(Table(values, name, names, labels, len(values)), missing, pool)


def _fortran_copy(source: np.ndarray[Any, Any], pool: Pool) -> Floats:
    values = np.empty(source.shape, order="F")
    step = max(64, 32768 // source.shape[1])  # transposing by blocks keeps both sides in cache

    def copy(rows: slice) -> None:
        for start in range(0, len(values[rows]), step):
            values[rows][start : start + step] = source[rows][start : start + step]

    pool.map_rows(copy, source.shape)
    return values


def _without_gaps(table: Table, missing: str, pool: Pool) -> Table:
    """Refuse values that are not finite, or drop rows with NaN. Dropping works in place."""
    values = table.values
    if all(pool.map_rows(lambda rows: np.isfinite(values[rows]).all(), values.shape)):
        return table
    bad = np.isinf(values) if missing == "drop" else ~np.isfinite(values)
    if bad.any():
        i, j = np.unravel_index(np.argmax(bad), bad.shape)
        raise bad_value(table.name, values[i, j], table.cell(int(i), int(j)))
    kept = np.flatnonzero(~np.isnan(values).any(axis=1)).astype(np.int64)
    if len(kept) == 0:
        emptiest = table.column(int(np.argmax(np.isnan(values).sum(axis=0))))
        raise ValueError(f"every row of {table.name} has a missing value; try without {emptiest}")
    for column in values.T:
        column[: len(kept)] = column[kept]
    return replace(table, values=values[: len(kept)], kept=kept, n_dropped=len(values) - len(kept))


def container_like(data: Any) -> Callable[[Floats], Any]:
    """Return a function that puts values in the kind of table that `data` is, with its labels."""
    if is_from(data, "pandas", "DataFrame"):
        frame = sys.modules["pandas"].DataFrame
        return lambda values: frame(values, index=data.index, columns=data.columns, copy=False)
    if is_from(data, "polars", "DataFrame"):
        return lambda values: type(data)(values, schema=data.columns, orient="row")
    if is_from(data, "xarray", "Dataset"):
        return lambda values: data.copy(data=dict(zip(data.data_vars, values.T, strict=True)))
    if is_from(data, "xarray", "DataArray"):
        return lambda values: type(data)(values, coords=data.coords, dims=data.dims)
    return lambda values: values


def select_columns(data: Any, columns: tuple[str, ...]) -> Any:
    """Pick `columns` out of a table by name. Where either side is unnamed, position rules."""
    names = column_names(data)
    if names is None or names == columns or columns == default_names(len(columns)):
        return data
    places = [find_column(column, names, "the table lacks a variable") for column in columns]
    if is_from(data, "xarray", "Dataset"):
        return data[[list(data.data_vars)[j] for j in places]]
    return data.iloc[:, places] if is_from(data, "pandas", "DataFrame") else data[:, places]
