"""The figure of a bootstrap."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._resampling import Bootstrap
from .._resampling.groups import linked_groups, linked_order
from .._support import checks
from ._style import COLOURS, axes, expect, height_for, name_rows, settle, write_cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pairs(result: Bootstrap, *, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw how often each pair of variables shared a group, and outline the stable groups.

    The columns are in the order of the rows.

    Parameters
    ----------
    result : Bootstrap
        From `~tailclust.bootstrap`.
    level : float
        As for `~tailclust.Bootstrap.stable_groups`.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> ax = tc.plot.pairs(tc.bootstrap(X, n_resamples=10, orders=[2, 3], random_state=0))
    """
    result = expect(result, Bootstrap, "result", "bootstrap")
    shares, level = result.pair_shares, checks.share(level, "level")
    order, d = linked_order(shares), len(shares)
    shown, groups = shares[np.ix_(order, order)], linked_groups(shares, level)[order]
    ax = axes(ax, height_for(d) + 1.4, height_for(d), result.fit.columns)
    image = ax.imshow(shown, cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    name_rows(ax, [result.fit.columns[i] for i in order])
    ax.figure.colorbar(image, ax=ax, label="share of resamples in one group", aspect=30)
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    sizes = np.diff(starts, append=d)
    edges, sizes = starts[sizes > 1] - 0.5, sizes[sizes > 1]
    ax.bar(edges, sizes, sizes, edges, align="edge", fill=False, edgecolor=COLOURS[1], lw=1.8)
    ax.set(xticks=[], xlabel="the same variables", xlim=(-0.5, d - 0.5), ylim=(d - 0.5, -0.5))
    settle(ax)
    write_cells(ax, shown, 1)
    return ax
