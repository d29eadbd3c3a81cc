"""The figure of a backtest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._answers import Backtest, JointTail
from .._answers.backtest import METHODS
from ._style import COLOURS, MARKERS, axes, expect

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def backtest(result: JointTail | Backtest, *, ax: Axes | None = None) -> Axes:
    """Draw predicted against observed counts in held-out rows, beside two simpler methods.

    Good predictions straddle the diagonal. The band holds about 95% of counts if the rows are
    independent; storms spread more. Each point is one set at one level in one half of the data, as
    in `Backtest.factor`.

    Parameters
    ----------
    result : JointTail or Backtest
        From `~tailclust.joint_tail`, or from its `backtest`.
    ax : matplotlib.axes.Axes, optional
        By default, the axes of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.simulate.design(4, 2, random_state=0).sample(2000, random_state=0)
    >>> tc.plot.backtest(tc.joint_tail(X)).get_ylabel()
    'predicted count'
    """
    if isinstance(result, JointTail):
        result = result.backtest()
    result = expect(result, Backtest, "result", "joint_tail, or of its backtest")
    ax = axes(ax, 5.2, 6.2)
    observed, counts = result._counts()
    top = 1.3 * max(2, np.max([observed, *counts.values()]))
    line = np.expm1(np.linspace(0, np.log1p(top), 100))
    roots = np.sqrt(line + 0.25)
    ax.fill_betweenx(line, np.maximum(roots - 1, 0) ** 2, (roots + 1) ** 2 - 0.5, color="0.92")
    ax.plot(line, line, color="0.5", linewidth=1, zorder=1)
    for style, (name, count) in reversed([*enumerate(counts.items())]):
        ax.scatter(
            np.ravel(observed),
            np.ravel(count),
            s=22,
            alpha=0.75,
            linewidth=0,
            zorder=2,
            clip_on=False,
            color=COLOURS[style],
            marker=MARKERS[style],
            label=f"{METHODS[name]}: off by a factor of {result.factor[name]:.2f}",
        )
    ticks = [0, *(m * 10**e for e in range(12) for m in (1, 3) if m * 10**e <= top)]
    ax.set_xscale("function", functions=(np.arcsinh, np.sinh))
    ax.set_yscale("function", functions=(np.arcsinh, np.sinh))
    ax.set(xticks=ticks, yticks=ticks, xlim=(0, top), ylim=(0, top), box_aspect=1)
    ax.set(xlabel="observed count in held-out rows", ylabel="predicted count")
    ax.legend(
        title="Typical error",
        alignment="left",
        loc="lower left",
        bbox_to_anchor=(0, 1),
        frameon=False,
        reverse=True,
    )
    return ax
