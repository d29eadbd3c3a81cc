"""The groups of variables, on their matrix of χ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._groups.excesses import Excesses
from .._groups.result import VariableGroups
from .._support.checks import Integers
from ._style import COLOURS, axes, expect, font_size, height_for, name_rows, settle

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# χ is drawn for this top share, as `empirical_chi` has it, unless the groups are from further out.
_SHARE = 0.05
# More variables than this would be thinner than a pixel.
_MOST_DRAWN = 600


def groups(result: VariableGroups, *, ax: Axes | None = None) -> Axes:
    """Draw χ for each pair of variables in the order of their groups, with the stabilities.

    Each group is a framed square on the diagonal, and its number and stability stand on the right.
    A pair that was never observed together is grey. Over 600 variables are thinned evenly.

    Parameters
    ----------
    result : VariableGroups
        From `~tailclust.group_variables`.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.SumLinear([[9, 1], [8, 2], [1, 9], [2, 8]], noise=0.5).sample(2000, random_state=0)
    >>> ax = tc.plot.groups(tc.group_variables(X))
    """
    result = expect(result, VariableGroups, "result", "group_variables")
    step, share = -(-len(result.labels) // _MOST_DRAWN), min(_SHARE, result._fraction)
    shown = np.argsort(result.labels, kind="stable")[::step]
    names, size = [result.columns[j] for j in shown], min(height_for(len(shown)) + 1, 9)
    ax = axes(ax, size + 1.2, size, names)
    from matplotlib import colormaps
    from matplotlib.patches import Rectangle

    chi = Excesses.at(result._codes[:, shown], share).chi()
    colours = colormaps["cividis"].with_extremes(bad="0.85")
    image = ax.imshow(chi, cmap=colours, vmin=0, vmax=1, interpolation="nearest")
    ax.set_xticks([])
    ax.set_xlabel("the same variables, in the same order")
    name_rows(ax, names)
    numbers, starts, sizes = np.unique(result.labels[shown], return_index=True, return_counts=True)
    style: dict[str, Any] = {
        "fill": False,
        "edgecolor": COLOURS[5],
        "linewidth": min(2, 40 / len(numbers)),
    }
    for start, width in zip(starts, sizes, strict=True):
        ax.add_patch(Rectangle((start - 0.5, start - 0.5), width, width, **style))
    _name_groups(ax, result, numbers, sizes)
    label = f"χ in the top {100 * share:.2g}%"
    ax.figure.colorbar(image, ax=ax, label=label, location="top", shrink=0.6, aspect=30, pad=0.02)
    settle(ax)
    return ax


def _name_groups(ax: Axes, result: VariableGroups, numbers: Integers, sizes: Integers) -> None:
    """Give each group's number and stability beside it, as far as they do not overlap."""
    size = max(font_size(ax, sizes.sum() / sizes.min()), 7)
    rows_per_line = size / font_size(ax, 1000 * sizes.sum()) / 1000
    places, labels = [-np.inf], []
    for j, middle in zip(numbers, np.cumsum(sizes) - (sizes + 1) / 2, strict=True):
        if middle - places[-1] >= 0.99 * rows_per_line:
            places.append(middle)
            labels.append(f"{j}: {result.stability[j]:.2f}")
    side = ax.secondary_yaxis("right")
    side.set_yticks(places[1:], labels, fontsize=size)
    side.set_ylabel("group: stability")
    side.tick_params(length=0)
