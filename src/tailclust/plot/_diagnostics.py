"""Figures of many fits."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from .._resampling import Stability
from .._support.checks import Integers
from ..simulate import Study
from ._style import axes, expect, font_size, height_for, name_rows, settle, tints

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stability(result: Stability, *, ax: Axes | None = None) -> Axes:
    """Draw each variable's pattern at each threshold, under the order chosen there.

    Variables are sorted by pattern, so a stable group is an unbroken band.

    Parameters
    ----------
    result : Stability
        From `~tailclust.stability`.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> ax = tc.plot.stability(tc.stability(X, fractions=[0.05, 0.1], orders=[2, 3]))
    """
    result = expect(result, Stability, "result", "stability")
    n_fits, d = result.groups.shape
    ax = axes(ax, min(max(2 + 0.6 * n_fits, 4.4), 12), height_for(d), result.columns)
    rows = np.lexsort([*result.groups, result.groups[n_fits // 2]])
    groups = result.groups.T[rows]
    ax.imshow(tints(groups.max() + 1)[groups], aspect="auto", interpolation="nearest")
    name_rows(ax, [result.columns[i] for i in rows])
    _number_groups(ax, groups)
    ax.vlines(np.arange(1, n_fits) - 0.5, -0.5, d - 0.5, color="white")
    ax.set_xticks(range(n_fits), [f"{100 * f:.3g}%" for f in result.fractions])
    ax.set_xlabel("share of rows taken as extreme")
    top = ax.secondary_xaxis("top")
    orders = [f"{fit.order}{'' if fit.selection.clear else '?'}" for fit in result.fits]
    top.set_xticks(range(n_fits), orders)
    top.set_xlabel("order (? if in doubt)")
    top.tick_params(length=0)
    settle(ax)
    return ax


def _number_groups(ax: Axes, groups: Integers) -> None:
    """Number every cell or, where rows are too thin for that, every band that is tall enough."""
    d, n_fits = groups.shape
    size = font_size(ax, d, n_fits, 2)
    for j, column in enumerate(groups.T):
        edges = np.arange(d + 1)
        if size < 5:
            edges = np.flatnonzero(np.diff(column, prepend=-1, append=-1))
        for start, stop in itertools.pairwise(edges):
            if (fitting := font_size(ax, d / (stop - start), n_fits, 2)) >= 5:
                middle = (start + stop - 1) / 2
                ax.text(j, middle, str(column[start]), ha="center", va="center", fontsize=fitting)


def _position(values: tuple[Any, ...], wanted: Any, usual: Any, name: str) -> int:
    if wanted is None:
        return values.index(usual) if usual in values else 0
    if wanted not in values:
        raise ValueError(f"{name} must be one of those in the study, {values}; got {wanted!r}")
    return values.index(wanted)


def study(
    result: Study,
    *,
    design: tuple[int, int] | None = None,
    fraction: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the paper's matrix for one design and fraction, with each rule's success beside it.

    A column is a model and a row a rule. White is the true order, red too few and blue too many.

    Parameters
    ----------
    result : Study
        From `tailclust.simulate.study`.
    design : (d, k), optional
        By default (6, 6) if the study has it, and otherwise its first.
    fraction : float, optional
        By default 0.1 if the study has it, and otherwise its first.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 6.1.

    Examples
    --------
    >>> import tailclust as tc
    >>> study = tc.simulate.study(designs=[(4, 2)], n_models=3, n=500, fractions=0.1, orders=[2, 3])
    >>> ax = tc.plot.study(study)
    """
    result = expect(result, Study, "result", "simulate.study")
    i = _position(result.designs, design and tuple(design), (6, 6), "design")
    j = _position(result.fractions, fraction, 0.1, "fraction")
    d, k = result.designs[i]
    errors = (result.selected[i, j] - k).reshape(-1, result.selected.shape[-1])
    n_rules, n_models = errors.shape
    rules = [f"{name}, t = {t}" for name in result.dissimilarities for t in result.t]
    ax = axes(ax, 7.8, 1.9 + 0.22 * n_rules, rules)
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap

    shades = colormaps["RdBu"]([0.02, 0.1, 0.18, 0.27, 0.5, 0.73, 0.82, 0.9, 0.98])
    shades[4] = 1
    image = ax.imshow(
        errors,
        cmap=ListedColormap(shades),
        vmin=-4.5,
        vmax=4.5,
        aspect="auto",
        interpolation="nearest",
    )
    bar = ax.figure.colorbar(image, ax=ax, location="bottom", aspect=40, shrink=0.6)
    bar.set_ticks(range(-4, 5), labels=["≤ −4", "−3", "−2", "−1", "0", "+1", "+2", "+3", "≥ +4"])
    bar.set_label("chosen order less the true one")
    name_rows(ax, rules)
    ax.hlines(
        np.arange(len(result.t), n_rules, len(result.t)) - 0.5, -0.5, n_models - 0.5, color="black"
    )
    ax.set(xlabel="model", title=f"d = {d}, k = {k}, top {100 * result.fractions[j]:g}%")

    side = ax.inset_axes((1.02, 0, 0.22, 1))
    bars = side.barh(range(n_rules), 100 * result.success[i, j].ravel(), color="0.55")
    side.bar_label(bars, fmt="%.0f", padding=2, fontsize=font_size(ax, n_rules) - 1)
    side.set(xlim=(0, 125), ylim=ax.get_ylim(), xticks=[0, 50, 100], yticks=[], xlabel="% correct")
    side.spines[["top", "right"]].set_visible(False)
    settle(ax)
    return ax
