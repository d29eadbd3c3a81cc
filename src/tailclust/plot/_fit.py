"""Figures of one fit."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._fitting.result import FitResult
from .._model.dependence import empirical_chi
from .._model.refined import RefinedModel
from .._order.selection import OrderSelection
from .._sample.ranks import Tail
from .._support.checks import Floats
from .._support.printing import printable
from .._table.containers import select_columns
from ._patterns import Patterns
from ._style import (
    COLOURS,
    MARKERS,
    axes,
    expect,
    extent,
    height_for,
    name_rows,
    number_columns,
    settle,
    text_width,
    wrapped,
    write_cells,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_POINTS = 20_000  # more would hide one another, and be slow to draw


def scores(
    result: FitResult | OrderSelection,
    *,
    t: Iterable[float] | float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the penalised silhouette against the order, for several t, and mark the chosen order.

    A ring marks the top of each curve.

    Parameters
    ----------
    result : FitResult or OrderSelection
        With the orders to draw.
    t : float or iterable of float, optional
        The penalties, a curve for each. By default they suit the size of the sample.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> ax = tc.plot.scores(tc.fit(X, orders=range(1, 6)), t=[0, 0.01, 0.1])
    """
    source = result.selection if isinstance(result, FitResult) else result
    selection = expect(source, OrderSelection, "result", "fit or select_order")
    if t is None:
        unit = 0.1 / np.sqrt(len(selection.clusterings[selection.order].labels))
        t = [float(f"{unit * factor:.1g}") for factor in (0, 0.3, 1, 3, 10)]
        t = sorted({*t, selection.t} if isinstance(selection.t, float) else t)
    curves = {value: selection.scores(value) for value in (t if isinstance(t, Iterable) else [t])}
    # Beside the caller's own axes there may be another panel.
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    place, ax = beside if ax is None else {"loc": "best", "fontsize": "small"}, axes(ax)
    orders = selection.orders
    steps = np.diff(orders)  # a line does not bridge the orders that a search skipped
    breaks = 1 + np.flatnonzero(steps > 2 * steps.min(initial=orders[-1]))
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    for (value, curve), (colour, marker) in zip(curves.items(), styles, strict=False):
        line = np.insert([orders, curve], breaks, np.nan, axis=1)
        ax.plot(*line, color=colour, marker=marker, markersize=4, label=f"t = {value:g}")
        ax.scatter(orders[curve.argmax()], curve.max(), s=130, facecolor="none", edgecolor=colour)
    chosen = f"chosen: {selection.order}{'' if selection.clear else ' (in doubt)'}"
    ax.axvline(selection.order, color="0.35", linestyle="--", linewidth=1, zorder=0, label=chosen)
    if orders[-1] - orders[0] <= 20:
        ax.set_xticks(orders)
    else:
        ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="order", ylabel="penalised silhouette")
    ax.legend(**place)
    settle(ax)
    return ax


def coefficients(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the coefficients as a heat map, with the variables by group and each group outlined.

    Parameters
    ----------
    result : FitResult, FactorModel or JointTail
        The last has a factor for single variables too; those share the column "own".
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> ax = tc.plot.coefficients(tc.simulate.design(10, 6, random_state=0))
    """
    patterns = Patterns.of(result)
    (rows, names), own = patterns.by_group(), patterns.own
    B = (patterns.coefficients if own is None else np.c_[patterns.coefficients, own])[rows]
    (d, k), top = B.shape, max(B.max(), 1)
    ax = axes(ax, min(max(2 + 0.5 * k, 4.2), 12), height_for(d), names)
    image = ax.imshow(B, cmap="Blues", vmin=0, vmax=top, aspect="auto", interpolation="nearest")
    name_rows(ax, names)
    ax.figure.colorbar(image, ax=ax, label="coefficient", aspect=30)
    sizes = np.bincount(patterns.groups)
    used, starts = np.flatnonzero(sizes), np.cumsum(sizes) - sizes - 0.5
    ax.bar(used, sizes[used], 1, starts[used], fill=False, edgecolor=COLOURS[1], linewidth=1.5)
    ax.set(xlabel="factor", xlim=(-0.5, k - 0.5), ylim=(d - 0.5, -0.5))
    settle(ax)
    number_columns(ax, range(k), [str(j) if j < patterns.k else "own" for j in range(k)], k)
    write_cells(ax, B, top)
    return ax


def angles(result: FitResult, *, ax: Axes | None = None) -> Axes:
    """Draw each extreme's angle as a column, by cluster and from the largest radius down.

    The variables are in order of group, so a real pattern shows as a block, sharpest at its left.

    Parameters
    ----------
    result : FitResult
        From `~tailclust.fit`.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> ax = tc.plot.angles(tc.fit(X, orders=2))
    """
    result = expect(result, FitResult, "result", "fit")
    labels, (rows, names) = result.clustering.labels, Patterns.of(result).by_group()
    ax = axes(ax, 7.4, height_for(len(names)), names)
    shown = np.argsort(labels, kind="stable")[:: 1 + len(labels) // 4000]
    thinned = result.sample.angles[np.ix_(shown, rows)]
    image = ax.imshow(
        thinned.T,
        cmap="cividis",
        vmax=np.quantile(thinned, 0.995) or 1,
        vmin=0,
        aspect="auto",
        interpolation="nearest",
        extent=(0, len(labels), len(names) - 0.5, -0.5),
    )
    name_rows(ax, names)
    ax.figure.colorbar(image, ax=ax, label="coordinate of the angle", extend="max", aspect=30)
    sizes = np.bincount(labels)
    for edge in np.cumsum(sizes)[:-1]:
        ax.axvline(edge, color="white", linewidth=min(2, 20 / len(sizes)))
    ax.set_xlabel(f"the {len(labels)} extremes, by cluster and then by falling radius")
    settle(ax)
    number_columns(ax, np.cumsum(sizes) - sizes / 2, [*map(str, range(len(sizes)))], len(labels))
    return ax


def chi(
    result: Any,
    X: Any,
    *,
    quantile: float = 0.95,
    missing: Any = "raise",
    tail: Tail | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the model's χ against that of the table X at `quantile`, a point for each pair.

    A good fit lies near the diagonal. The worst pair is named, and very many pairs are drawn as
    their density.

    Parameters
    ----------
    result : FitResult, FactorModel or JointTail
        The model whose χ is drawn.
    X : table of shape (n, d)
        Raw values: those that were fitted, or others.
    quantile, missing, tail
        As for `~tailclust.empirical_chi`. `tail` defaults to the fit's, and for a bare model to
        "upper".
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> ax = tc.plot.chi(tc.fit(X, orders=2), X)
    """
    model, _, fit = Patterns.of(result)
    if tail is None:
        tail = "upper" if fit is None else fit.tail
    X = select_columns(X if fit is None else fit._stationary(X, missing), model.columns)
    observed = empirical_chi(X, quantile=quantile, tail=tail, missing=missing)
    if len(observed) != len(model.columns):
        raise ValueError(
            f"X must have a column for each of the {len(model.columns)} variables of the model; "
            f"it has {len(observed)}"
        )
    pairs = np.nonzero(np.triu(np.isfinite(observed), 1))
    x, y = observed[pairs], model.chi()[pairs]
    # A refined model is fitted closely enough to tell its limit from its χ at this level.
    at_level = isinstance(model, RefinedModel)
    if at_level:
        y = 2 - (1 - quantile ** (2 - y)) / (1 - quantile)
    if not len(x):
        raise ValueError("no two columns of X are observed together in an extreme row; add rows")
    ax = axes(ax, 5.6 if len(x) > _MAX_POINTS else 4.8, 5)
    _draw_pairs(ax, x, y)
    worst = np.abs(x - y).argmax()
    ring = ax.scatter(x[worst], y[worst], s=120, facecolor="none", edgecolor=COLOURS[5])
    ring.set_clip_on(False)
    ax.set(xlabel=f"empirical χ at the {quantile:g} quantile", aspect="equal")
    ax.set_ylabel("model χ there" if at_level else "model χ")
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    _name_pair(ax, ring, *(printable(model.columns[side[worst]]) for side in pairs))
    return ax


def _draw_pairs(ax: Axes, x: Floats, y: Floats) -> None:
    if len(x) <= _MAX_POINTS:
        ax.plot([0, 1], [0, 1], color="0.5", linewidth=1, zorder=0)
        size, alpha = (8, 0.4) if len(x) > 100 else (30, 0.9)
        ax.scatter(x, y, s=size, alpha=alpha, color=COLOURS[0], linewidth=0)
        return
    counts = np.histogram2d(y, x, 50, [[0, 1], [0, 1]])[0]
    image = ax.imshow(counts, cmap="cividis_r", norm="log", origin="lower", extent=(0, 1, 0, 1))
    ax.plot([0, 1], [0, 1], color=COLOURS[5], linewidth=1)
    ax.figure.colorbar(image, ax=ax, label="pairs", shrink=0.7)


def _name_pair(ax: Axes, ring: Any, first: str, second: str) -> None:
    size = 9
    room = (min(extent(ax)) - 30) / size
    text = f"worst: {first} and {second}"
    if text_width([text]) > room:
        text = "\n".join(wrapped(part, room, 4) for part in (f"worst: {first}", f"and {second}"))
    legend = ax.legend(
        [ring], [text], loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize=size
    )
    legend.get_texts()[0].set_parse_math(False)
    settle(ax)
