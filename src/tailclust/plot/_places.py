"""Where the variables of a fit lie, from a field's coordinates or from the caller's."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support import arrays
from .._support.checks import Floats, Integers, is_from
from .._support.printing import listed
from .._table.containers import in_order
from .._table.fields import Coordinate, Grid
from .._table.names import describe_columns, labelled

_DEGREES = {"x": ("lon", "long", "longitude", "lng", "xlong"), "y": ("lat", "latitude", "xlat")}
_PROJECTED = {"x": ("x", "rlon", "easting", "xc"), "y": ("y", "rlat", "northing", "yc")}
_MAX_PANELS = 12


def _is_among(name: str, words: tuple[str, ...]) -> bool:
    """Whether a name, such as "nav_lon" or "Latitude (N)", holds one of the words."""
    parts = "".join(c if c.isalpha() else " " for c in name.lower()).split()
    return any(part in words for part in parts)


def axis_named(name: str) -> str | None:
    """Whether a coordinate of this name is "x" or "y"."""
    return next((a for a in "xy" if _is_among(name, _DEGREES[a] + _PROJECTED[a])), None)


class Axis(NamedTuple):
    """One coordinate of every cell."""

    name: str
    values: Floats  # with the grid's dimensions, of length 1 in those that it does not follow
    in_degrees: bool


class Panel(NamedTuple):
    """Cells that share no place. The arrays are 2-D for a mesh, and 1-D for points."""

    title: str
    x: Floats
    y: Floats
    columns: Integers  # -1 for a cell that was set aside


def grid_of_cells(names: tuple[str, ...]) -> Grid | None:
    """The grid of cells named as "lat=50 lon=2", or as "rain_lat=50 lon=2", or else None."""
    if not all(re.fullmatch(r"[^=]+=-?\d+(\.\d+)?( \S+=-?\d+(\.\d+)?)+", name) for name in names):
        return None
    cells = [re.findall(r" ?([^=]+)=(\S+)", name) for name in names]
    heads = [cell[0][0] for cell in cells]
    if len({tuple(dim for dim, _ in cell[1:]) for cell in cells}) > 1:
        return None
    labels: dict[str, Any] = {}
    first = heads[0]
    if len(set(heads)) > 1:
        parts = first.split("_")
        endings = ("_".join(parts[i:]) for i in range(1, len(parts)))
        first = next((end for end in endings if all(h.endswith(f"_{end}") for h in heads)), "")
        if not first:
            return None
        labels["variable"] = [head.removesuffix(f"_{first}") for head in heads]
    for i, dim in enumerate([first, *(dim for dim, _ in cells[0][1:])]):
        labels[dim] = [float(cell[i][1]) for cell in cells]
    ticks, places = zip(*(np.unique(v, return_inverse=True) for v in labels.values()), strict=True)
    shape = tuple(map(len, ticks))
    axes = (Coordinate(dim, (dim,), own, False) for dim, own in zip(labels, ticks, strict=True))
    return Grid(tuple(labels), shape, tuple(axes), np.asarray(np.ravel_multi_index(places, shape)))


def _on_grid(grid: Grid, dims: tuple[Any, ...], values: Any) -> Any:
    order = [dims.index(dim) for dim in grid.dims if dim in dims]
    shape = [n if dim in dims else 1 for dim, n in zip(grid.dims, grid.shape, strict=True)]
    return values.transpose(order).reshape(shape)


def _coordinates(grid: Grid) -> dict[str, Any]:
    """Every coordinate by name. A dimension without one counts its steps."""
    steps = {
        d: _on_grid(grid, (d,), np.arange(n)) for d, n in zip(grid.dims, grid.shape, strict=True)
    }
    return steps | {c.name: _on_grid(grid, c.dims, c.values) for c in grid.coordinates}


def _usual_names(grid: Grid) -> dict[str, str] | None:
    numeric = [name for name, values in _coordinates(grid).items() if values.dtype.kind in "iuf"]
    numeric.sort(key=lambda name: (name not in grid.dims, len(name)))
    for words in (_DEGREES, _PROJECTED):
        x, y = ([name for name in numeric if _is_among(name, words[axis])] for axis in "xy")
        if x and y and x[0] != y[0]:
            return {"x": x[0], "y": y[0]}
    dims = [dim for dim, n in zip(grid.dims, grid.shape, strict=True) if n > 1 and dim in numeric]
    return {"x": dims[-1], "y": dims[-2]} if len(dims) >= 2 else None


def _aligned(grid: Grid, given: Any, argument: str) -> Any:
    """An xarray coordinate, matched to the grid by its labels where both have them."""
    labels = {c.name: c.values for c in grid.coordinates if c.name in given.indexes}
    try:
        given = given.sel({dim: labels[dim] for dim in given.dims if dim in labels})
        return _on_grid(grid, given.dims, given.to_numpy())
    except (KeyError, ValueError):
        raise ValueError(f"{argument} must lie on the grid of the field that was fitted") from None


def _given(grid: Grid, columns: tuple[str, ...], given: Any, argument: str) -> Any:
    if is_from(given, "xarray", "DataArray"):
        if set(given.dims) <= set(grid.dims) and len(grid.dims) > 1:
            return _aligned(grid, given, argument)
        given = given.to_series() if given.ndim == 1 else given.to_numpy()
    if isinstance(labelled(given), Mapping):
        given = in_order(given, columns, argument)
    values = arrays.real_array(given, argument)
    if values.shape == grid.shape:
        return values
    if values.shape == (len(columns),):
        return grid.lay_out(values[None].astype(float))[0]
    if len(grid.dims) > 1 and (usual := _usual_names(grid)):
        like = _coordinates(grid)[usual[argument]]
        if values.shape == like.squeeze().shape:
            return values.reshape(like.shape)
    raise ValueError(
        f"{argument} must hold one number for each of the {len(columns)} variables, in order or by "
        f"name, or name a coordinate of a field; got shape {values.shape}"
    )


def _in_one_piece(longitudes: Floats) -> Floats:
    """Join a region that the meridian of 0° or 180° cuts in two."""
    known = np.unique(longitudes[np.isfinite(longitudes)])
    gaps = np.diff(known)
    if not len(gaps) or gaps.max() <= 180 or known[-1] - known[0] > 360:
        return longitudes
    east = longitudes > known[gaps.argmax()]
    return longitudes - 360 * east if known[-1] > 180 else longitudes + 360 * ~east


def locate(grid: Grid, columns: tuple[str, ...], given: Any, argument: str) -> Axis:
    """Read the argument `x` or `y`."""
    coordinates = _coordinates(grid)
    choices = listed([repr(name) for name, v in coordinates.items() if v.dtype.kind in "iuf"])
    if given is None:
        if (usual := _usual_names(grid)) is None:
            raise ValueError(
                "the result does not say where its variables lie; pass both x= and y=, each with "
                "a number for every variable" + (f", or a name among {choices}" if choices else "")
            )
        given = usual[argument]
    if isinstance(given, str):
        if given not in coordinates:
            advice = f"choose among {choices}" if choices else "give a number for each variable"
            raise ValueError(f"{argument}: the result has no coordinate {given!r}; {advice}")
        name, values = given, coordinates[given]
    else:
        name = str(getattr(given, "name", None) or argument)
        values = _given(grid, columns, given, argument)
    values = arrays.real_array(values, argument).astype(float)
    if not (known := np.isfinite(np.broadcast_to(values, grid.shape).ravel()[grid.cells])).all():
        lost = describe_columns(np.flatnonzero(~known), columns)
        raise ValueError(f"{argument} has no finite value for {lost}; give one")
    limit = 360 if argument == "x" else 90
    in_degrees = _is_among(name, _DEGREES[argument]) and bool(np.nanmax(np.abs(values)) <= limit)
    return Axis(name, _in_one_piece(values) if in_degrees and limit == 360 else values, in_degrees)


def _layers(grid: Grid, free: list[str], at: Any) -> list[dict[str, int]]:
    """The positions to draw along the dimensions that the map does not span."""
    labels = {dim: _coordinates(grid)[dim].ravel() for dim in free}
    steps = {dim: list(range(len(labels[dim]))) for dim in free}
    if not isinstance(at, Mapping) or not set(at) <= set(free):
        raise ValueError(
            f"at must be a dict whose keys are among the dimensions {free}; got {at!r}"
        )
    for dim, label in at.items():
        found = [i for i, x in enumerate(labels[dim]) if str(x) == str(label) or x == label]
        steps[dim] = found[:1]
        if not steps[dim]:
            choices = listed([*map(str, labels[dim])])
            raise ValueError(f"at: {dim!r} has no label {label!r}; choose among {choices}")
    return [dict(zip(free, places, strict=True)) for places in itertools.product(*steps.values())]


def panels(grid: Grid, x: Axis, y: Axis, at: Any, just_one: bool) -> Iterator[Panel]:
    """Cut the grid into maps: one for each level, say, or for each variable of a dataset."""
    spanned = np.maximum(x.values.shape, y.values.shape)
    free = [d for d, n, used in zip(grid.dims, grid.shape, spanned, strict=True) if n > used]
    layers, coordinates = _layers(grid, free, {} if at is None else at), _coordinates(grid)
    if len(layers) > (1 if just_one else _MAX_PANELS):
        example = {dim: coordinates[dim].flat[0].item() for dim in free}
        raise ValueError(
            f"the field has {len(layers)} cells at each place, too many to draw "
            f"{'on one ax' if just_one else 'at once'}; choose, as in at={example}"
        )
    columns = np.full(grid.shape, -1)
    columns.flat[grid.cells] = np.arange(len(grid.cells))
    for layer in layers:
        index = tuple(layer.get(dim, slice(None)) for dim in grid.dims)
        title = ", ".join(f"{dim} = {coordinates[dim].flat[i]}" for dim, i in layer.items())
        cut = (np.broadcast_to(part, grid.shape)[index] for part in (x.values, y.values, columns))
        yield _arranged(Panel(title, *(np.atleast_1d(part.squeeze()) for part in cut)))


def _arranged(panel: Panel) -> Panel:
    """A mesh, sorted where it is regular, if its cells tile the plane; or else points."""
    title = panel.title
    parts: list[Any] = [panel.x, panel.y, panel.columns]
    if panel.x.ndim == 2 and np.isfinite(parts).all():
        for x, y, columns in (parts, [part.T for part in parts]):
            if (x == x[:1]).all() and (y == y[:, :1]).all():
                order = np.ix_(np.argsort(y[:, 0]), np.argsort(x[0]))
                return Panel(title, x[order], y[order], columns[order])
        (xi, xj), (yi, yj) = np.gradient(panel.x), np.gradient(panel.y)
        if abs(np.sign(xi * yj - xj * yi).mean()) == 1:  # it does not fold over, or cross a seam
            return panel
    return Panel(title, *(part[panel.columns >= 0] for part in parts))
