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

    The columns are in the order of the rows. `level` is as for `Bootstrap.stable_groups`.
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
