"""The figure of a fit's groups at every order."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from .._fitting.result import FitResult
from .._support.checks import Integers
from ._style import axes, expect, font_size, height_for, name_rows, number_columns, settle, tints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TO_ARRANGE = 300  # distinct rows; the best order of a tree's leaves takes cubic time


def tree(result: FitResult, *, ax: Axes | None = None) -> Axes:
    """Draw how the groups of variables split as the order rises.

    A row is a variable and a column an order. Each block is a group, under its number in
    ``result.at(k)``. When a group splits, its largest part keeps the colour. The chosen order has
    a solid frame, and those that nearly tie with it a dashed one.

    Parameters
    ----------
    result : FitResult
        With the orders to draw.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    tailclust.FitResult.at, tailclust.OrderSelection.near_ties

    Notes
    -----
    Each order is clustered by itself, so its groups need not nest in those of the order before:
    a group can be drawn in several blocks. A pattern that leads no variable has no block.

    Examples
    --------
    >>> import tailclust as tc
    >>> truth = tc.MaxLinear([[0.7, 0.3, 0], [0.3, 0.7, 0], [0, 0, 1]])
    >>> result = tc.fit(truth.sample(5000, random_state=0), orders=range(1, 6))
    >>> tc.plot.tree(result).get_xlabel()
    'order'
    """
    result = expect(result, FitResult, "result", "fit")
    orders = result.selection.orders.tolist()
    groups = np.column_stack([result.at(k).groups for k in orders])
    rows = _arranged(groups)
    groups, (d, n_orders) = groups[rows], groups.shape
    ax = axes(ax, min(max(1.5 + 0.42 * n_orders, 4.2), 12), height_for(d), result.columns)
    lineages = _lineages(groups)
    ax.imshow(tints(lineages.max() + 1)[lineages], aspect="auto", interpolation="nearest")
    name_rows(ax, [result.columns[i] for i in rows])
    above, column = np.nonzero(np.diff(groups, axis=0))
    ax.hlines(above + 0.5, column - 0.5, column + 0.5, color="0.15", linewidth=min(1, 60 / d))
    ax.vlines(np.arange(1, n_orders) - 0.5, -0.5, d - 0.5, color="white", linewidth=1)
    _frame_orders(ax, result, d)
    ax.set(xlabel="order", xlim=(-0.5, n_orders - 0.5), ylim=(d - 0.5, -0.5))
    ax.spines[:].set_visible(False)
    settle(ax)
    number_columns(ax, range(n_orders), [*map(str, orders)], n_orders)
    _number_blocks(ax, groups)
    return ax


def _arranged(groups: Integers) -> Integers:
    """Sort the variables so that those which share a group at many orders are neighbours."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    kinds, kind_of = np.unique(groups, axis=0, return_inverse=True)
    if len(kinds) == 1:
        return np.arange(len(groups))
    merges = linkage(kinds, "average", "hamming", optimal_ordering=len(kinds) <= _MOST_TO_ARRANGE)
    return np.argsort(np.argsort(leaves_list(merges))[kind_of.ravel()], kind="stable")


def _lineages(groups: Integers) -> Integers:
    """Renumber each order's groups, so that most variables keep their number from the last."""
    from scipy.optimize import linear_sum_assignment

    lineages = [np.zeros(len(groups), dtype=np.int64)]
    for column in groups.T:
        own = np.unique(column, return_inverse=True)[1]
        shared = np.zeros((own.max() + 1, max(own.max(), lineages[-1].max()) + 1))
        np.add.at(shared, (own, lineages[-1]), 1)
        lineages.append(linear_sum_assignment(shared, maximize=True)[1][own])
    return np.column_stack(lineages[1:])


def _frame_orders(ax: Axes, result: FitResult, d: int) -> None:
    selection = result.selection
    marks = [("chosen", (result.order,), "-", 2.2), ("nearly tied", selection.near_ties, "--", 1.1)]
    for label, orders, style, width in marks:
        if orders:
            places = np.searchsorted(selection.orders, orders)
            ax.bar(places, d, 0.9, -0.5, fill=False, ls=style, lw=width, label=label, clip_on=False)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9)


def _number_blocks(ax: Axes, groups: Integers) -> None:
    d, n_orders = groups.shape
    for j, column in enumerate(groups.T):
        edges = np.flatnonzero(np.diff(column, prepend=-1, append=-1))
        for start, stop in itertools.pairwise(edges):
            if (size := min(font_size(ax, d / (stop - start), n_orders, 2), 8)) >= 5:
                middle = (start + stop - 1) / 2
                ax.text(j, middle, str(column[start]), ha="center", va="center", fontsize=size)
