"""An xarray field as a table with a column for each cell, and results back on its grid."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks
from .._support.checks import Integers, is_from
from .._support.errors import TailclustWarning, warn
from .._support.frozen import Frozen
from .._support.public import pickled_in
from .names import given_names, spell

if TYPE_CHECKING:
    import xarray

# So few dates may rise by chance, as those on which some stations opened do.
_FEW_DATES = 30


@pickled_in("tailclust._sample.fields")
@dataclass(frozen=True, eq=False, repr=False)
class Coordinate(Frozen):
    """Pickles name this class."""

    name: str
    dims: tuple[str, ...]
    values: np.ndarray[Any, Any]
    is_level: bool  # of a stacked dimension


@pickled_in("tailclust._sample.fields")
@dataclass(frozen=True, eq=False, repr=False)
class Grid(Frozen):
    """Where the columns of a fit lie. Pickles name this class."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    coordinates: tuple[Coordinate, ...]
    cells: Integers  # the flat position of each column; the others were always missing

    @classmethod
    def of_names(cls, names: tuple[str, ...]) -> Grid:
        coordinate = Coordinate("variable", ("variable",), np.array(names), False)
        return cls(("variable",), (len(names),), (coordinate,), np.arange(len(names)))

    @property
    def n_empty(self) -> int:
        return math.prod(self.shape) - len(self.cells)

    def lay_out(self, values: Any) -> Any:
        """Lay the columns of a 2-D NumPy or Dask array out on the grid, with NaN in empty cells."""
        if self.n_empty:
            places = np.full(math.prod(self.shape), len(self.cells))
            places[self.cells] = np.arange(len(self.cells))
            values = np.concatenate([values, values[:, :1] * np.nan], axis=1)[:, places]
        return values.reshape(len(values), *self.shape)

    def dataset(self, variables: dict[str, Any]) -> xarray.Dataset:
        """Return a dataset of `variables`, with the grid's coordinates."""
        coordinates = {
            c.name: (c.dims, c.values.copy()) for c in self.coordinates if c.name not in variables
        }
        dataset = checks.optional("xarray", "xarray").Dataset(variables, coordinates)
        for dim in self.dims:
            if levels := [c.name for c in self.coordinates if c.is_level and c.dims == (dim,)]:
                dataset = dataset.set_index({dim: levels})
        return dataset


def is_field(data: Any) -> bool:
    """Whether this is an xarray object with cells. A Dataset of series is a plain frame."""
    if is_from(data, "xarray", "Dataset"):
        return any(variable.ndim > 1 for variable in data.data_vars.values())
    return is_from(data, "xarray", "DataArray") and data.ndim > 1


def holds_times(index: Any) -> bool:
    """Whether a pandas index, or one of its levels, is of dates."""
    if is_from(index, "pandas", "MultiIndex"):
        return any(map(holds_times, index.levels))
    return index is not None and len(index) > 0 and hasattr(index[0], "month")


def _is_called_time(name: Hashable) -> bool:
    return str(name).lower() in ("time", "times", "date", "datetime", "valid_time", "xtime")


def _auxiliary_times(data: Any, dim: Hashable) -> Any:
    """A coordinate such as time(obs), as an index: dates that are called times, or that rise."""
    along = [(name, own) for name, own in data.coords.items() if own.dims == (dim,)]
    for name, own in sorted(along, key=lambda pair: not _is_called_time(pair[0])):
        if own.dtype.kind in "MO" and holds_times(index := own.to_index()):
            rises = len(index) > _FEW_DATES and index.is_unique and index.is_monotonic_increasing
            if rises or _is_called_time(name):
                return index
    return None


def row_labels(data: Any, dim: Hashable) -> Any:
    """The index of a dimension, unless only an auxiliary coordinate dates it."""
    index = data.indexes.get(dim)
    times = None if holds_times(index) else _auxiliary_times(data, dim)
    return index if times is None else times


class Field:
    """A DataArray, or a Dataset of variables on one grid, seen as a table."""

    def __init__(self, data: Any, name: str) -> None:
        self._data = data
        if is_from(data, "xarray", "Dataset"):
            if len({frozenset(variable.dims) for variable in data.data_vars.values()}) > 1:
                raise ValueError(
                    f"the variables of {name} do not share their dimensions; pass one of them, "
                    f"as {name}[{max(data.data_vars, key=lambda v: data[v].size)!r}]"
                )
            if "variable" in data.dims:
                raise ValueError(f"{name} has a dimension called 'variable'; rename it")
            data = data.to_dataarray("variable")
        self._array = data.transpose(_time_dimension(data, name), ...)
        self._dims = self._array.dims[1:]

    @property
    def labels(self) -> Any:
        return row_labels(self._array, self._array.dims[0])

    def values(self) -> Any:
        """A NumPy or Dask array with a column for every cell."""
        values = self._array.data
        if is_from(values, "dask.array", "Array") and np.isnan(values.shape).any():
            values = values.copy().compute_chunk_sizes()
        return values.reshape(values.shape[0], math.prod(values.shape[1:]))

    def names(self) -> tuple[str, ...] | None:
        """A name for every cell, which does not depend on the order of the dimensions."""
        if len(self._dims) == 1:
            index = self._array.indexes.get(self._dims[0])
            return None if index is None else given_names(index)
        parts = ([f"{dim}={x}" for x in _ticks(self._array[dim].values)] for dim in self._dims)
        return tuple(" ".join(sorted(cell)) for cell in itertools.product(*parts))

    def grid(self, cells: Integers) -> Grid:
        coordinates, indexes = [], self._array.indexes
        for name, coordinate in self._array.coords.items():
            stacked = is_from(indexes.get(name), "pandas", "MultiIndex")
            if coordinate.dims and set(coordinate.dims) <= set(self._dims):
                if stacked and name in self._dims:
                    continue  # its levels are coordinates too
                values = np.array(coordinate.values)
                if values.dtype.kind not in "biufMmUS":  # so that any grid can be saved
                    values = np.array([*map(str, values.flat)]).reshape(values.shape)
                dims = tuple(map(str, coordinate.dims))
                coordinates.append(Coordinate(str(name), dims, values, stacked))
        return Grid(tuple(map(str, self._dims)), self._array.shape[1:], tuple(coordinates), cells)

    def like(self, values: Any) -> Any:
        """Return values, with time first and then the grid's shape, as the caller's object."""
        array = type(self._array)(values, coords=self._array.coords, dims=self._array.dims)
        if is_from(self._data, "xarray", "Dataset"):
            parts = array.to_dataset("variable")
            fields = self._data.data_vars.items()
            return self._data.copy(data={k: parts[k].transpose(*v.dims).data for k, v in fields})
        return array.transpose(*self._data.dims)


def _ticks(values: np.ndarray[Any, Any]) -> list[str]:
    """Coordinates as text. Seven digits are short, and the same for float32 and float64."""
    if values.dtype.kind == "f":
        short = [str(float(f"{value:.7g}")) for value in values.tolist()]
        if len(set(short)) == len(short):
            return short
    return [*map(spell, values)]


def _time_dimension(array: Any, name: str) -> Hashable:
    """The dimension called time, or else the one of dates. Failing both, rows come first."""
    if "time" in array.dims:
        return "time"
    dated = [dim for dim in array.dims if holds_times(array.indexes.get(dim))]
    dated = dated or [dim for dim in array.dims if _auxiliary_times(array, dim) is not None]
    dated = dated or [dim for dim in array.dims if str(dim).lower() == "time"]
    dated = dated or list(array.coords["time"].dims if "time" in array.coords else ())
    if array.ndim > 2 and len(dated) != 1:
        raise ValueError(
            f"{name} has the dimensions {array.dims}, and it is not clear which is time; rename "
            "that one to 'time', or stack those that count observations as 'time'"
        )
    time = dated[0] if dated else array.dims[0]
    has_dates = getattr(row_labels(array, time), "dtype", np.dtype(object)).kind == "M"
    if array.ndim == 2 and time != array.dims[0] and not has_dates:
        warn(
            f"the second dimension of {name}, {time!r}, is taken as time, so its rows are the "
            f"variables; to say so yourself, pass {name}.T",
            TailclustWarning,
        )
    return time
