"""NetCDF files: a row for each time, and a column for each variable at each station or cell."""

from __future__ import annotations

import contextlib
import functools
import io
import itertools
import math
import os
import subprocess
import sys
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from .._support import checks
from .options import Options, split_names
from .sheet import Label, Sheet, Table, check_bytes, check_size, damage_reported, joined

_CLASSIC = (b"CDF\x01", b"CDF\x02")  # which SciPy reads
SIGNATURES = (*_CLASSIC, b"CDF\x05", b"\x89HDF\r\n\x1a\n")

# Reads a file's description and its text, which is where HDF5 follows pointers unchecked.
_TRIAL = """
import sys, netCDF4
file = netCDF4.Dataset("file", memory=sys.stdin.buffer.read())
vars(file), [(vars(v), v.dtype is str and v[:]) for v in file.variables.values()]
"""
# A sound file takes about a second, even if large. This leaves room for a busy machine.
PATIENCE = 30.0


def _try_apart(content: bytes) -> None:
    """HDF5 can loop for ever, or crash, on a damaged file, so another process opens it first."""
    if not os.path.basename(sys.executable or "").lower().startswith("python"):
        return  # embedded in a program that must not be started again
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL],
            input=content,
            capture_output=True,
            timeout=PATIENCE * (1 + len(content) / 2**28),
        )
        is_sound = trial.returncode in (0, 1)  # an exception will be met again, and explained
    except subprocess.TimeoutExpired:
        is_sound = False
    except OSError:  # processes cannot be started here
        return
    if not is_sound:
        raise ValueError(
            "it is not a readable NetCDF file (HDF5 hung or crashed on it); save it again"
        )


@contextlib.contextmanager
def _opened(content: bytes) -> Iterator[Any]:
    xarray = checks.optional("xarray", "cli")
    netcdf4 = None if content.startswith(_CLASSIC) else checks.optional("netCDF4", "cli")
    with contextlib.ExitStack() as stack:
        with damage_reported("NetCDF"):
            if netcdf4 is None:
                store = xarray.backends.ScipyDataStore(io.BytesIO(content))
            else:
                store = xarray.backends.NetCDF4DataStore(netcdf4.Dataset("file", memory=content))
            stack.callback(store.close)
            size = sum(v.size * max(v.dtype.itemsize, 1) for v in store.get_variables().values())
        check_bytes(size)
        with damage_reported("NetCDF"):
            decoded = functools.partial(
                xarray.open_dataset, store, decode_coords="all", decode_timedelta=False
            )
            try:
                dataset = decoded()
            except ValueError:  # times in units that have no fixed length, such as months
                dataset = decoded(decode_times=False)
        yield dataset


def _is_numeric(variable: Any) -> bool:
    return variable.dtype.kind in "biuf"


def _is_time(variable: Any) -> bool:
    if variable.ndim != 1 or variable.size == 0:
        return False
    if variable.dtype == object:
        return hasattr(variable.values[0], "calendar")
    return variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units"))


def _time(dataset: Any, dims: tuple[Hashable, ...]) -> tuple[Hashable, Hashable | None]:
    """Return the dimension that the rows lie along, and the variable that dates them."""
    clocks = [k for k, v in dataset.variables.items() if _is_time(v) and v.dims[0] in dims]
    if clocks:
        clock = max(clocks, key=lambda k: (k in dims and dataset[k].size > 1, dataset[k].size))
        return dataset[clock].dims[0], clock
    named = [dim for dim in dims if str(dim).lower() in ("time", "t", "date", "day", "year")]
    return (named[0] if named else max(dims, key=dataset.sizes.get)), None


def _texts(values: np.ndarray[Any, Any]) -> list[str]:
    if values.dtype.kind == "f":
        return [np.format_float_positional(value, 6, trim="-") for value in values]
    return [
        (v.decode(errors="replace") if isinstance(v, bytes) else str(v)).strip() for v in values
    ]


def _places(dataset: Any, dim: Hashable, is_alone: bool) -> list[str]:
    """Name the steps along a dimension: by their own names, or by its coordinate, or from 0."""
    along = [(k, v) for k, v in dataset.variables.items() if v.dims == (dim,)]
    along.sort(key=lambda pair: ("cf_role" not in pair[1].attrs, pair[0] != dim))
    for key, variable in along:
        is_name = variable.dtype.kind in "OSU" or "cf_role" in variable.attrs
        texts = _texts(variable.values)
        if (is_name or key == dim) and len(set(texts)) == len(texts):
            is_plain = is_name or (is_alone and variable.dtype.kind in "iu")
            return texts if is_plain else [f"{dim}={text}" for text in texts]
    return [f"{dim}={i}" for i in range(dataset.sizes[dim])]


def _columns(
    fields: dict[str, np.ndarray[Any, Any]], names: list[list[str]], options: Options
) -> dict[Label, Any]:
    """Cut fields into columns, less the places that are always missing."""
    columns: dict[Label, Any] = {}
    for key, field in fields.items():
        if not _is_numeric(field):
            columns[key,] = pa.chunked_array([_texts(field[:, 0])])
            continue
        is_used = ~np.isnan(field).all(axis=0) | (not names)
        check_size(len(field), len(columns) + int(is_used.sum()))
        if not is_used.all():
            options.note(
                f"set aside {np.count_nonzero(~is_used):,} of the {len(is_used):,} places of "
                f"{key!r}, which are always missing"
            )
        places = itertools.compress(itertools.product(*names), is_used)
        for place, own in zip(places, field.T[is_used].astype(np.float64), strict=True):
            columns[(key, " ".join(place)) if place else (key,)] = pa.chunked_array([own])
    return columns


def _sheet(content: bytes, variables: list[Hashable], options: Options) -> Sheet:
    with _opened(content) as dataset:
        dims = dataset[variables[0]].dims
        with damage_reported("NetCDF"):
            along, clock = _time(dataset, dims)
            across = [dim for dim in dims if dim != along and dataset.sizes[dim] > 1]
            names = [_places(dataset, dim, len(across) == 1) for dim in across]
            times = None
            if clock is not None:
                times = dataset[clock].variable.to_index_variable().to_index().rename(None)
        if across:
            asked = split_names(options.columns or [], list(map(str, variables)))
            variables = [key for key in variables if str(key) in asked] or variables
        elif len(dims) == 1:  # a list of observations, whose stations may be a coordinate
            variables = [key for key, own in dataset.variables.items() if own.dims == dims]
        n, variables = dataset.sizes[along], [key for key in variables if key != clock]
        check_size(n * math.prod(map(len, names)), len(variables))
        with damage_reported("NetCDF"):
            fields = {
                str(key): dataset[key].transpose(along, *across, ...).values.reshape(n, -1)
                for key in variables
            }
    if times is not None and pd.isna(np.asarray(times)).any():
        raise ValueError(f"its times, {clock!r}, have a gap; correct it")
    if options.need_times and times is not None and _is_numeric(times):
        times = None  # numbers of months cannot measure a span
    columns = _columns(fields, names, options)
    labels, cells = list(columns), list(columns.values())
    return Sheet(list(map(joined, labels)), cells, range(1, n + 1), "step", True, labels, times)


def read(content: bytes, options: Options) -> list[Table]:
    """Variables that share their dimensions make a table."""
    if not content.startswith(_CLASSIC):
        _try_apart(content)
    groups: dict[frozenset[Hashable], list[Hashable]] = {}
    found = []
    with _opened(content) as dataset, damage_reported("NetCDF"):
        for key, variable in dataset.data_vars.items():
            is_bounds = str(key).endswith(("_bnds", "_bounds")) or _is_time(variable)
            if variable.ndim and variable.size and _is_numeric(variable) and not is_bounds:
                groups.setdefault(frozenset(variable.dims), []).append(key)
        for variables in groups.values():
            dims = dataset[variables[0]].dims
            along, clock = _time(dataset, dims)
            title = f"{', '.join(map(str, variables))} ({', '.join(map(str, dims))})"
            opened = functools.partial(_sheet, content, variables, options)
            # Heights, masks and the like have no time, or fewer dimensions than the data.
            rank = math.inf if clock is not None else len(dims)
            found.append((rank, variables, Table(title, dataset.sizes[along], opened)))
    if not found:
        raise ValueError("it is a NetCDF or HDF5 file with no numeric variable at its top level")
    best = max(rank for rank, _, _ in found)
    tables = [(variables, table) for rank, variables, table in found if rank == best]
    asked = set(split_names(options.columns or [], [])) if options.table is None else set()
    named = [table for variables, table in tables if asked & set(map(str, variables))]
    return named or [table for _, table in tables]
