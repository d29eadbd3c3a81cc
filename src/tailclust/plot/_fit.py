"""Figures of one fit."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._fitting.result import FitResult
from .._model.dependence import empirical_chi
from .._model.factors import FactorModel
from .._order.selection import OrderSelection
from .._sample.tables import select_columns
from ._style import COLOURS, MARKERS, axes, expect, font_size, height_for, label, name_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def scores(
    result: FitResult | OrderSelection,
    *,
    t: Iterable[float] | float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the penalised silhouette against the order, for several t, and mark the chosen order.

    By default the values of t suit the size of the sample. A ring marks the top of each curve.
    """
    source = result.selection if isinstance(result, FitResult) else result
    selection = expect(source, OrderSelection, "result", "fit or select_order")
    if t is None:
        unit = 0.1 / np.sqrt(len(selection.clusterings[selection.order].labels))
        t = [float(f"{unit * factor:.1g}") for factor in (0, 0.3, 1, 3, 10)]
        t = sorted({*t, selection.t} if isinstance(selection.t, float) else t)
    curves = {value: selection.scores(value) for value in (t if isinstance(t, Iterable) else [t])}
    ax = axes(ax)
    orders = selection.orders
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    for (value, curve), (colour, marker) in zip(curves.items(), styles, strict=False):
        ax.plot(orders, curve, color=colour, marker=marker, markersize=4, label=f"t = {value:g}")
        ax.scatter(orders[curve.argmax()], curve.max(), s=130, facecolor="none", edgecolor=colour)
    chosen = f"chosen: {selection.order}{'' if selection.clear else ' (in doubt)'}"
    ax.axvline(selection.order, color="0.35", linestyle="--", linewidth=1, zorder=0, label=chosen)
    ax.set_xticks(orders[:: 1 + len(orders) // 21])
    ax.set(xlabel="order", ylabel="penalised silhouette")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def coefficients(result: FitResult | FactorModel, *, ax: Axes | None = None) -> Axes:
    """Draw the coefficients as a heat map, with each variable's largest outlined."""
    source = result.model if isinstance(result, FitResult) else result
    if not isinstance(source, FactorModel):
        raise ValueError(f"result must be a fit or a factor model; got {type(result).__name__}")
    B = source.coefficients
    d, k = B.shape
    ax = axes(ax, min(max(2.6 + 0.5 * k, 4.8), 12), height_for(d))
    image = ax.imshow(
        B, cmap="Blues", vmin=0, vmax=max(B.max(), 1), aspect="auto", interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="coefficient", aspect=30)
    if (size := font_size(ax, d, k, 4)) >= 6:
        for (i, j), value in np.ndenumerate(B):
            colour = "white" if value > 0.6 * max(B.max(), 1) else "black"
            ax.text(
                j, i, f"{value:.2f}", ha="center", va="center", color=colour, fontsize=0.9 * size
            )
    if d <= 200:
        ax.bar(
            source.groups, 1, 1, np.arange(d) - 0.5, fill=False, edgecolor=COLOURS[1], linewidth=1.2
        )
    name_rows(ax, source.columns)
    ax.set_xticks(range(0, k, 1 + k // 25))
    ax.set(xlabel="factor", xlim=(-0.5, k - 0.5), ylim=(d - 0.5, -0.5))
    return ax


def angles(result: FitResult, *, ax: Axes | None = None) -> Axes:
    """Draw each extreme's angle as a column, by cluster and from the largest radius down.

    A real pattern shows as bands, which are sharpest at its left.
    """
    result = expect(result, FitResult, "result", "fit")
    labels = result.clustering.labels
    ax = axes(ax, 8, height_for(len(result.columns)))
    by_cluster = result.sample.angles[np.argsort(labels, kind="stable")]
    thinned = by_cluster[:: 1 + len(labels) // 4000]
    extent = (0, len(labels), len(result.columns) - 0.5, -0.5)
    image = ax.imshow(
        thinned.T,
        cmap="cividis",
        vmax=np.quantile(thinned, 0.995) or 1,
        vmin=0,
        aspect="auto",
        interpolation="nearest",
        extent=extent,
    )
    ax.figure.colorbar(image, ax=ax, label="coordinate of the angle", extend="max", aspect=30)
    sizes = np.bincount(labels)
    for edge in np.cumsum(sizes)[:-1]:
        ax.axvline(edge, color="white", linewidth=2)
    ax.set_xticks(np.cumsum(sizes) - sizes / 2, [str(j) for j in range(result.order)])
    name_rows(ax, result.columns)
    ax.set_xlabel(f"the {len(labels)} extremes, by cluster and then by falling radius")
    return ax


def chi(
    result: FitResult,
    X: Any,
    *,
    quantile: float = 0.95,
    missing: str = "raise",
    ax: Axes | None = None,
) -> Axes:
    """Draw the model's χ against that of the table X at `quantile`, a point for each pair.

    A good fit lies near the diagonal. The worst pair is named.
    """
    result = expect(result, FitResult, "result", "fit")
    X = select_columns(X, result.columns)
    observed = empirical_chi(X, quantile=quantile, tail=result.tail, missing=missing)
    pairs = np.triu_indices(len(observed), 1)
    x, y = observed[pairs], result.model.chi()[pairs]
    ax = axes(ax, 4.8, 4.8)
    ax.plot([0, 1], [0, 1], color="0.5", linewidth=1, zorder=0)
    crowded = len(x) > 100
    ax.scatter(
        x, y, s=8 if crowded else 30, alpha=0.4 if crowded else 0.9, color=COLOURS[0], linewidth=0
    )
    worst = np.abs(x - y).argmax()
    names = " and ".join(label(result.columns[side[worst]]) for side in pairs)
    ring = ax.scatter(x[worst], y[worst], s=120, facecolor="none", edgecolor=COLOURS[5])
    legend = ax.legend(
        [ring], [f"worst: {names}"], loc="lower left", bbox_to_anchor=(0, 1), frameon=False
    )
    legend.get_texts()[0].set_parse_math(False)
    ax.set(xlabel=f"empirical χ at the {quantile:g} quantile", ylabel="model χ", aspect="equal")
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    return ax
