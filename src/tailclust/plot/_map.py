"""The groups, or one pattern, where the variables lie."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._groups.result import VariableGroups
from .._support import checks
from .._support.checks import Count, Floats, Integers
from .._support.printing import printable
from .._table.fields import Grid
from ._patterns import Patterns
from ._places import Axis, Panel, grid_of_cells, locate, panels
from ._style import MARKERS, extent, fitted, settle, text_width, tints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_NAMED = 60  # stations; more names would hide the map
_LEGEND_ROWS = 20


def map(
    result: Any,
    *,
    x: Any = None,
    y: Any = None,
    pattern: Count | None = None,
    at: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each variable's group where it lies: as the cells of a grid, or as stations.

    Parameters
    ----------
    result : VariableGroups, FitResult, FactorModel or JointTail
        With the groups to draw.
    x, y : optional
        A number for each variable: an array in the columns' order, or a dict or Series by name.
        For an xarray field, or a grid from `~tailclust.read`, also the name of a coordinate; the
        default is its longitude and latitude, its x and y, or else its last two dimensions.
    pattern : int, optional
        Draw this pattern's coefficients instead of the groups.
    at : dict, optional
        One label for each further dimension of a field, such as ``{"level": 850}``. Without
        it, each gets a panel, and the first is returned.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> ax = tc.plot.map(tc.fit(X, orders=2), x=[-1.5, -1.4, -0.9], y=[53.8, 53.7, 54.0])
    """
    columns, grid, groups, k = _mapped(result)
    values = None if pattern is None else _coefficients(result, pattern)
    if not grid and all(given is None or isinstance(given, str) for given in (x, y)):
        grid = grid_of_cells(columns)
    grid = grid or Grid.of_names(columns)
    across, up = locate(grid, columns, x, "x"), locate(grid, columns, y, "y")
    layers = list(panels(grid, across, up, at, just_one=ax is not None))
    aspect, shape = _aspect(across, up)
    n_keys = 1 if pattern is not None else len(set(groups))
    frames = [ax] if ax is not None else _new_axes(len(layers), shape, n_keys)
    for frame, panel in zip(frames, layers, strict=True):
        if values is not None:
            drawn = _draw_values(frame, panel, values)
        else:
            _draw_groups(frame, panel, groups, k)
        frame.set_aspect(aspect, adjustable="box" if panel.x.ndim == 2 else "datalim")
        frame.set_title(printable(panel.title), parse_math=False)
        frame.set_xlabel(printable(across.name), parse_math=False)
        frame.set_ylabel(printable(up.name), parse_math=False)
    if pattern is not None:
        label = f"coefficient on pattern {pattern}"
        frames[0].figure.colorbar(drawn, ax=frames if len(frames) > 1 else frames[0], label=label)
    else:
        _legend(frames, groups, k, is_mesh=layers[0].x.ndim == 2)
    settle(frames[0])
    for frame, panel in zip(frames, layers, strict=True):
        if panel.x.ndim == 1 and 0 < len(panel.x) <= _MAX_NAMED and len(grid.dims) == 1:
            _name_stations(frame, panel, columns)
    return frames[0]


def _mapped(result: Any) -> tuple[tuple[str, ...], Grid | None, Integers, int]:
    """The variables' names, their grid, their groups, and the number of groups."""
    if isinstance(result, VariableGroups):
        return result.columns, result._grid, result.labels, result.n_groups
    patterns = Patterns.of(result)
    grid = None if patterns.fit is None else patterns.fit.sample._grid
    return patterns.model.columns, grid, patterns.groups, patterns.k


def _coefficients(result: Any, pattern: Count) -> Floats:
    if isinstance(result, VariableGroups):
        raise ValueError("pattern needs the result of fit, since groups of variables have none")
    patterns = Patterns.of(result)
    if (pattern := checks.integer(pattern, "pattern", 0)) >= patterns.k:
        raise ValueError(f"pattern must be from 0 to {patterns.k - 1}; got {pattern}")
    return patterns.coefficients[:, pattern]


def _aspect(x: Axis, y: Axis) -> tuple[Any, float]:
    """The scale of y to x that keeps shapes true, and the map's height over its width."""
    (west, east), (south, north) = ((np.nanmin(a.values), np.nanmax(a.values)) for a in (x, y))
    in_degrees = x.in_degrees and y.in_degrees
    scale = 1 / max(math.cos(math.radians((south + north) / 2)), 0.2) if in_degrees else 1
    shape = scale * (north - south) / (east - west) if east > west else 0
    # Ranges this unequal are of different units, or of a strip too thin to see.
    return (scale, shape) if 0.1 <= shape <= 10 else ("auto", 0.7)


def _new_axes(n: int, shape: float, n_keys: int) -> list[Axes]:
    pyplot = checks.optional("matplotlib.pyplot", "plot")
    n_rows = math.ceil(n / 3)
    n_columns, shape = math.ceil(n / n_rows), min(max(shape, 0.4), 1.6)
    width = (6.2 if n == 1 else 3.8) / math.sqrt(shape)
    key_width = 1.3 * math.ceil(n_keys / _LEGEND_ROWS)
    height = max(n_rows * (width * shape + 0.3), 0.22 * min(n_keys, _LEGEND_ROWS) + 1)
    figure = pyplot.figure(figsize=(n_columns * width + key_width, height), layout="compressed")
    return [figure.add_subplot(n_rows, n_columns, i + 1) for i in range(n)]


def _corners(centres: Floats) -> Floats:
    wide = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (wide[1:, 1:] + wide[1:, :-1] + wide[:-1, 1:] + wide[:-1, :-1]) / 4


def _mesh(ax: Axes, panel: Panel, values: Any, **style: Any) -> Any:
    cells = np.ma.masked_array(values[panel.columns], panel.columns < 0)
    return ax.pcolormesh(_corners(panel.x), _corners(panel.y), cells, rasterized=True, **style)


def _dots(panel: Panel) -> dict[str, Any]:
    size = min(max(25_000 / max(len(panel.x), 1), 4), 80)
    return {"s": size, "edgecolors": "0.15", "linewidths": 0.7 if size > 20 else 0}


def _draw_values(ax: Axes, panel: Panel, values: Floats) -> Any:
    scale: dict[str, Any] = {"cmap": "cividis", "vmin": 0, "vmax": values.max()}
    if panel.x.ndim == 2:
        return _mesh(ax, panel, values, **scale)
    ax.margins(0.1)
    return ax.scatter(panel.x, panel.y, c=values[panel.columns], **scale, **_dots(panel))


def _colours(k: int) -> Floats:
    return np.vstack([tints(k), [0.85, 0.85, 0.85]])  # the last is for no pattern


def _draw_groups(ax: Axes, panel: Panel, groups: Integers, k: int) -> None:
    from matplotlib.colors import ListedColormap

    colours = _colours(k)
    cells = np.where(panel.columns < 0, -1, groups[panel.columns])
    if panel.x.ndim == 2:
        _mesh(ax, panel, groups, cmap=ListedColormap(colours), vmin=-0.5, vmax=k + 0.5)
        _outline(ax, panel, cells)
        _number_regions(ax, panel, cells, k)
        return
    for j in np.unique(cells):
        x, y, marker = panel.x[cells == j], panel.y[cells == j], MARKERS[j % len(MARKERS)]
        ax.scatter(x, y, color=colours[j], marker=marker, **_dots(panel))
    ax.margins(0.1)


def _outline(ax: Axes, panel: Panel, cells: Integers) -> None:
    """Draw the edges between cells of different groups."""
    from matplotlib.collections import LineCollection

    corners, edges = np.stack([_corners(panel.x), _corners(panel.y)], axis=-1), []
    for points, labels in ((corners, cells), (corners.swapaxes(0, 1), cells.T)):
        i, j = np.nonzero(labels[:-1] != labels[1:])
        edges += list(np.stack([points[i + 1, j], points[i + 1, j + 1]], axis=1))
    ax.add_collection(LineCollection(edges, colors="0.2", linewidths=min(40 / max(cells.shape), 1)))


def _number_regions(ax: Axes, panel: Panel, cells: Integers, k: int) -> None:
    """Write each group's number deep inside its largest piece, and in others that are large."""
    from scipy import ndimage

    for j in np.unique(cells[(cells >= 0) & (cells < k)]):
        pieces = ndimage.label(cells == j)[0]
        sizes = np.bincount(pieces.ravel())[1:]
        for rank, piece in enumerate(np.argsort(-sizes, kind="stable")):
            if rank and sizes[piece] < cells.size / 200:
                break
            depth = ndimage.distance_transform_edt(np.pad(pieces == piece + 1, 1))
            depth = np.where(depth > 0, ndimage.uniform_filter(depth), 0)[1:-1, 1:-1]
            place = np.unravel_index(depth.argmax(), depth.shape)
            ax.text(panel.x[place], panel.y[place], str(j), ha="center", va="center", fontsize=9)


def _legend(frames: list[Axes], groups: Integers, k: int, is_mesh: bool) -> None:
    from matplotlib.lines import Line2D

    colours, sizes = _colours(k), np.bincount(groups)
    keys = [
        Line2D(
            [],
            [],
            linestyle="",
            marker="s" if is_mesh else MARKERS[j % len(MARKERS)],
            markersize=9,
            markerfacecolor=colours[j],
            markeredgecolor="0.15",
            markeredgewidth=0.7,
            label=f"{j if j < k else 'none'} ({sizes[j]})",
        )
        for j in np.flatnonzero(sizes)
    ]
    style: dict[str, Any] = {"handles": keys, "title": "group (size)", "frameon": False}
    style |= {"ncols": math.ceil(len(keys) / _LEGEND_ROWS), "handletextpad": 0.2, "fontsize": 9}
    if len(frames) > 1:
        frames[0].figure.legend(loc="outside right upper", **style)
    elif len(frames[0].figure.axes) > 1:  # another panel of the caller's may stand beside it
        frames[0].legend(loc="best", **style | {"frameon": True})
    else:
        frames[0].legend(loc="upper left", bbox_to_anchor=(1, 1), columnspacing=0.6, **style)


def _name_stations(ax: Axes, panel: Panel, columns: tuple[str, ...]) -> None:
    """Put each name beside its station, if there is a side where it fits and hides nothing."""
    from matplotlib.transforms import Bbox

    size, gap, (width, height) = 8, 6, extent(ax)
    places = ax.transData.transform(np.c_[panel.x, panel.y]) - ax.bbox.p0
    places *= 72 / ax.figure.dpi
    frame, taken = Bbox.from_bounds(0, 0, width, height), [Bbox([p - 4, p + 4]) for p in places]
    names = fitted([printable(columns[j]) for j in panel.columns], room=16, max_lines=2)
    for place, x, y, name in zip(places, panel.x, panel.y, names, strict=True):
        half = size * np.array([1.05 * text_width([name]), 1.2 * (name.count("\n") + 1)]) / 2
        for side in sorted(itertools.product((1, 0, -1), repeat=2), key=np.count_nonzero)[1:]:
            offset = np.multiply(side, half + gap / np.count_nonzero(side) ** 0.5)
            box = Bbox([place + offset - half, place + offset + half])
            if (
                frame.contains(*box.p0)
                and frame.contains(*box.p1)
                and not box.count_overlaps(taken)
            ):
                taken.append(box)
                style: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
                ax.annotate(name, (x, y), offset, textcoords="offset points", size=size, **style)
                break
