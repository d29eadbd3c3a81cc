"""What the figures share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from .._support import checks, printing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")

# The palette of Okabe and Ito, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
MARKERS = "osD^vP*X"


def expect(value: Any, kind: type[T], name: str, maker: str) -> T:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be the result of {maker}; got {type(value).__name__}")
    return value


def axes(ax: Axes | None, width: float = 6.4, height: float = 4.2) -> Axes:
    if ax is not None:
        return ax
    pyplot = checks.optional("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def height_for(d: int) -> float:
    """Inches that give each of d variables a readable row."""
    return min(max(1.8 + 0.16 * d, 3.6), 12)


def font_size(ax: Axes, n_rows: int, n_columns: int = 1, characters: int = 1) -> float:
    """The largest size, up to 10 points, at which text fits each cell of a grid on the axes."""
    width, height = (pixels * 72 / ax.figure.dpi for pixels in (ax.bbox.width, ax.bbox.height))
    return min(10.0, 0.9 * height / n_rows, 1.25 * width / n_columns / characters)


def label(name: str) -> str:
    name = printing.printable(name)
    return name if len(name) <= 28 else f"{name[:18]}…{name[-9:]}"


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label the rows, thinning them if they cannot all be read. A name is never parsed as TeX."""
    step = math.ceil(5.5 / font_size(ax, len(names)))
    shown = range(0, len(names), step)
    size = font_size(ax, len(shown))
    ax.set_yticks(shown, [label(names[i]) for i in shown], fontsize=size, parse_math=False)
    ax.tick_params(length=0)
