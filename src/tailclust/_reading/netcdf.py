"""NetCDF files by the CF conventions: a row for each time, a column for each variable and place."""

from __future__ import annotations

import functools
import itertools
import math
import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from .._support import checks
from .._table.names import split_names
from .options import Options
from .sheet import FoundTable, Label, Sheet, check_size, damage_reported, joined, listed
from .variables import Variable, load

Variables: TypeAlias = dict[str, Variable]

# Seconds. A sound file takes about one, and this leaves room for a busy machine.
PATIENCE = 30.0
_DESCRIPTIONS = ("coordinates", "bounds", "climatology", "cell_measures", "formula_terms")
_STATION = "station"  # the variable that is added to a ragged array


def _named_by(file: Variables, *attributes: str) -> set[str]:
    texts = (str(v.attrs.get(name, "")) for v in file.values() for name in attributes)
    return {word for text in texts for word in text.replace(",", " ").split()}


def _is_time(variable: Variable) -> bool:
    is_dated = re.match(r"(?i)\s*\w+ +since +-?\d+(-\d|\d{3})", str(variable.attrs.get("units")))
    return bool(is_dated) and variable.is_numeric and variable.stored.size > 0


def _time(file: Variables, data: Variable) -> tuple[str, str | None]:
    """Return the dimension that the rows lie along, and the variable that dates them."""
    dims, sizes = data.dims, data.sizes
    clocks = {k: v for k, v in file.items() if _is_time(v) and len(v.dims) == 1}
    if sized := [(k, sizes[v.dims[0]]) for k, v in clocks.items() if v.dims[0] in dims]:
        clock = max(sized, key=lambda c: (c[0] in dims and c[1] > 1, c[1], c[0] == "time"))[0]
        return file[clock].dims[0], clock
    named = [dim for dim in dims if dim.lower() in ("time", "t", "date", "day", "year")]
    return (named[0] if named else max(dims, key=sizes.__getitem__)), None


def _dates(values: Any, attrs: dict[str, Any], options: Options) -> pd.Index:
    xarray = checks.optional("xarray", "cli")
    step, _, origin = attrs["units"].split(maxsplit=2)
    units = {"units": f"{step.lower()} since {origin}"}
    units["calendar"] = str(attrs.get("calendar", "standard")).lower()
    try:
        return xarray.decode_cf(xarray.Dataset({"t": ("t", values, units)})).indexes["t"]
    except (OverflowError, TypeError, ValueError):  # such as months, which have no fixed length
        options.doubt(f"its times, in {attrs['units']!r}, were kept as numbers")
        return pd.Index(values)


def _texts(values: np.ndarray[Any, Any]) -> list[str]:
    if values.dtype.kind == "f":
        return [np.format_float_positional(value, 6, trim="-") for value in values]
    return [str(value).strip() for value in values]


def _places(file: Variables, dim: str, size: int, is_alone: bool) -> list[str]:
    """Name the steps along a dimension: by their own names, or by its coordinate, or from 0."""
    along = [(k, v) for k, v in file.items() if v.dims == (dim,)]
    along.sort(key=lambda pair: ("cf_role" not in pair[1].attrs, pair[0] != dim))
    for key, variable in along:
        is_name = not variable.is_numeric or "cf_role" in variable.attrs
        if (is_name or key == dim) and len(set(texts := _texts(variable.values()))) == size:
            is_plain = is_name or (is_alone and variable.stored.dtype.kind in "iu")
            return texts if is_plain else [f"{dim}={text}" for text in texts]
    return [f"{dim}={i}" for i in range(size)]


def _with_stations(file: Variables, data: Variable) -> Variables | None:
    """Give each observation its station, if stations have their own times (CF 9.3.2 to 9.3.4)."""
    sizes = {d: n for v in file.values() for d, n in v.sizes.items()}
    along, clock = _time(file, data)
    for own in file.values():
        if (obs := str(own.attrs.get("sample_dimension"))) in data.dims:
            dim, counts = own.dims[0], np.nan_to_num(own.values())
            stations = counts.cumsum().searchsorted(np.arange(sizes[obs]), "right")
        elif "instance_dimension" in own.attrs and own.dims == (along,):
            obs, dim, stations = along, own.attrs["instance_dimension"], own.values()
        elif clock is None and _is_time(own) and own.dims == data.dims and len(own.dims) == 2:
            roles = {v.dims[0] for v in file.values() if "cf_role" in v.attrs and v.dims}
            dim, obs = sorted(own.dims, key=lambda d: d not in roles)
            stations = np.indices(own.stored.shape)[own.dims.index(dim)].ravel()
            flat = {k: v for k, v in file.items() if v.dims == data.dims}
            file = {k: v for k, v in file.items() if obs not in v.dims}
            file |= {k: Variable((obs,), v.attrs, v.stored.ravel()) for k, v in flat.items()}
        else:
            continue
        names = np.array([*_places(file, dim, sizes[dim], True), ""], object)
        texts = names[np.where(np.isin(stations, range(sizes[dim])), stations, -1).astype(int)]
        others = {k: v for k, v in file.items() if v is not own}
        return others | {_STATION: Variable((obs,), {}, texts)}
    return None


def _sheet(file: Variables, keys: list[str], options: Options) -> Sheet:
    asked = split_names(options.columns or [], keys)
    with damage_reported("NetCDF"):
        ragged = _with_stations(file, file[keys[0]])
        data = (file := ragged or file)[keys[0]]
        (along, clock), sizes = _time(file, data), data.sizes
        across = [dim for dim in data.dims if dim != along and sizes[dim] > 1]
        names = [_places(file, dim, sizes[dim], len(across) == 1) for dim in across]
    if across:
        keys = [key for key in keys if key in asked] or keys
    elif len(data.dims) == 1:  # a list of observations, whose stations may be a coordinate
        keys = [key for key, own in file.items() if own.dims == data.dims and key != clock]
    ancillary = [key for key in keys if key in _named_by(file, "ancillary_variables") - {*asked}]
    if 0 < len(ancillary) < len(keys):
        options.note(f"set aside {listed(ancillary)}: ancillary, as errors and flags are")
        keys = [key for key in keys if key not in ancillary]
    check_size(sizes[along] * math.prod(map(len, names)), len(keys))

    rows, times = np.arange(sizes[along]), None
    if clock is not None:
        with damage_reported("NetCDF"):
            steps = file[clock].values()
        if ragged:  # its padding has no time, or no station
            rows = np.flatnonzero(np.isfinite(steps) & (file[_STATION].stored != ""))
            keys = list(dict.fromkeys([*keys, _STATION]))
        if not np.isfinite(steps[rows]).all():
            raise ValueError(f"its times, {clock!r}, have a gap; correct it")
        times = _dates(steps[rows], file[clock].attrs, options).rename(None)
        if options.need_times and times.dtype.kind == "f":
            times = None  # numbers of months cannot measure a span
    columns: dict[Label, Any] = {}
    for key in keys:
        with damage_reported("NetCDF"):
            axes = [file[key].dims.index(dim) for dim in (along, *across) if dim in file[key].dims]
            field = np.moveaxis(file[key].values(), axes, range(len(axes)))
            field = field.reshape(sizes[along], -1)[rows]
        if not file[key].is_numeric:
            columns[key,] = pa.chunked_array([_texts(field[:, 0])], pa.string())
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
    labels, cells, by = list(columns), list(columns.values()), _STATION if ragged else None
    return Sheet(list(map(joined, labels)), cells, list(rows + 1), "step", True, labels, times, by)


def read(content: bytes, options: Options) -> list[FoundTable]:
    """Variables that share their dimensions make a table."""
    file = load(content, PATIENCE)
    descriptions = _named_by(file, *_DESCRIPTIONS)
    groups: dict[frozenset[str], list[str]] = {}
    for key, own in file.items():
        if key in own.dims or _is_time(own):  # a range is often stale, and these have no gaps
            for name in ("valid_range", "valid_min", "valid_max"):
                own.attrs.pop(name, None)
        describes = key in descriptions or key in own.dims or key.endswith(("_bnds", "_bounds"))
        if own.dims and own.stored.size and own.is_numeric and not (describes or _is_time(own)):
            groups.setdefault(frozenset(own.dims), []).append(key)
    if not groups:
        raise ValueError("it is a NetCDF or HDF5 file with no numeric variable at its top level")
    asked = set(split_names(options.columns or [], [])) if options.table is None else set()
    ancillary, found = _named_by(file, "ancillary_variables"), []
    for keys in groups.values():
        along, clock = _time(file, data := file[keys[0]])
        title = f"{', '.join(keys)} ({', '.join(data.dims)})"
        # Altitudes, masks and the like have no time, or fewer dimensions than the data.
        depth = len(data.dims) if clock is None else math.inf
        rank = (bool(asked & set(keys)), not ancillary >= set(keys), depth)
        opened = functools.partial(_sheet, file, keys)
        found.append((rank, FoundTable(title, data.sizes[along], opened)))
    best = max(rank for rank, _ in found)
    return [table for rank, table in found if rank == best]
