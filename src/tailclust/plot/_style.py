"""What the figures share."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._support import checks
from .._support.checks import Floats
from .._support.printing import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")

# The palette of Okabe and Ito, without its yellow, which is faint on white.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
MARKERS = "osD^vP*X"
_SMALLEST_FONT, _THINNED_FONT = 5.5, 8  # points
_WIDEST_NAME = 9.0  # inches; a new figure grows by no more


def expect(value: Any, kind: type[T], name: str, maker: str) -> T:
    if not isinstance(value, kind):
        mend = ", so pass its .fit" * isinstance(getattr(value, "fit", None), kind)
        raise ValueError(f"{name} must be the result of {maker}; got {type(value).__name__}{mend}")
    return value


def axes(
    ax: Axes | None, width: float = 6.4, height: float = 4.2, names: Sequence[str] = ()
) -> Axes:
    """Return `ax`, or new axes that are wider by the room that `names` need beside them."""
    if ax is not None:
        return ax
    pyplot = checks.optional("matplotlib.pyplot", "plot")
    if names:
        longest = [printable(name) for name in sorted(names, key=len)[-20:]]
        size = min(max(60 * height / len(names), _THINNED_FONT), 10)
        width += min(size * text_width(longest) / 72, _WIDEST_NAME)
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def tints(k: int) -> Floats:
    """A colour for each of k patterns, as (k, 3), light enough to bear black text."""
    from matplotlib.colors import hsv_to_rgb, to_rgb

    hues = np.array([to_rgb(colour) for colour in COLOURS[:-1]])
    j = np.arange(k)
    hsv = np.c_[0.618 * j % 1, 0.2 + 0.2 * (j % 3), 0.97 - 0.17 * (j // 3 % 2)]
    return 0.3 + 0.7 * hues[:k] if k <= len(hues) else hsv_to_rgb(hsv)


def height_for(d: int) -> float:
    """Inches that give each of d variables a readable row."""
    return min(max(1.8 + 0.16 * d, 3.6), 12)


def extent(ax: Axes) -> tuple[float, float]:
    """The width and height of the axes, in points."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def font_size(ax: Axes, n_rows: float, n_columns: int = 1, characters: int = 1) -> float:
    """The largest size, up to 10 points, at which text fits each cell of a grid on the axes."""
    width, height = extent(ax)
    return min(10.0, 0.9 * height / n_rows, 1.25 * width / n_columns / characters)


def text_width(texts: Sequence[str]) -> float:
    """The widest line among `texts`, in points for each point of the font's size."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font, lines = FontProperties(size=1), (line for text in texts for line in text.split("\n"))
    return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)


def wrapped(text: str, room: float, max_lines: int | None = None) -> str:
    """Break text into lines no wider than `room`, in units of the font's size.

    Only if `max_lines` cannot hold it is its middle left out: names tend to differ at their ends.
    """
    if (width := text_width([text])) <= room:
        return text
    columns = max(int(0.9 * len(text) * room / width), 4)
    lines = textwrap.wrap(text, columns)
    if max_lines is not None and len(lines) > max_lines:
        if len(text) > (most := columns * max_lines):
            text = f"{text[: most // 2]}…{text[most // 2 + 1 - most :]}"
        lines = [text[start : start + columns] for start in range(0, len(text), columns)]
    return "\n".join(lines)


def _shared_start(names: Sequence[str]) -> int:
    """The length of the whole words with which all the names begin."""
    first, last = min(names), max(names)
    same = next((i for i, c in enumerate(first) if c != last[i]), len(first))
    return len(re.sub(r"[^\W_]*$", "", first[:same]))


def fitted(names: Sequence[str], room: float, max_lines: int) -> list[str]:
    """Wrap names. If that is not enough, first leave out the words that begin or end them all."""
    labels = [wrapped(name, room) for name in names]
    if all(label.count("\n") < max_lines for label in labels):
        return labels
    if len(set(names)) > 1:
        head = _shared_start(names)
        tail = _shared_start([name[head:][::-1] for name in names])
        names = ["…" * (head > 0) + n[head : len(n) - tail] + "…" * (tail > 0) for n in names]
    return [wrapped(name, room, max_lines) for name in names]


def settle(ax: Axes) -> None:
    """Lay the figure out, so that nothing is cut off and sizes taken from the axes are final.

    Without a layout engine, a margin of the figure grows if the text about the axes overflows it.
    """
    figure = ax.figure.canvas.figure
    if (engine := figure.get_layout_engine()) is not None:
        engine.execute(figure)
    elif ax.figure is figure and ax.get_subplotspec() is not None:
        for _ in range(6):  # axes of a fixed aspect move less far than the margin
            drawn, margins = ax.get_tightbbox() or ax.bbox, figure.subplotpars
            box = drawn.padded(3).transformed(figure.transFigure.inverted())
            left, bottom = np.array([margins.left, margins.bottom]) - np.minimum(box.p0, 0)
            right, top = np.array([margins.right, margins.top]) - np.maximum(box.p1 - 1, 0)
            if (box.p0.min() >= 0 and box.p1.max() <= 1) or min(right - left, top - bottom) < 0.15:
                break
            figure.subplots_adjust(left, bottom, right, top)
    ax.apply_aspect()


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Label the rows, thinning them if they cannot all be read. A name is never parsed as TeX.

    Where room is short, the names are shrunk and then wrapped. Call this before adding a colour
    bar, which takes its room from the axes.
    """
    size = font_size(ax, len(names))
    shown = range(0, len(names), 1 if size >= _SMALLEST_FONT else math.ceil(12 / size))
    labels = [printable(names[i]) for i in shown]
    width, height = extent(ax)
    room = max(0.55 * width, 1.25 * width - 200)  # the axes start with 4/5 of their slot
    fitting = max(room / max(text_width(labels), 1), _SMALLEST_FONT)
    size = min(size if shown.step == 1 else _THINNED_FONT, fitting)
    labels = fitted(labels, 1.001 * room / size, max(int(height / len(shown) / size / 1.2), 1))
    ax.set_yticks(shown, labels, fontsize=size, parse_math=False)
    ax.tick_params(length=0)


def number_columns(ax: Axes, places: Any, labels: Sequence[str], span: float) -> None:
    """Label places along the x axis, which is `span` long. The last is always labelled."""
    scale, kept = extent(ax)[0] / span, [len(labels) - 1]
    for j in range(len(labels) - 1):
        if all(
            abs(places[j] - places[i]) * scale > 3.3 * len(labels[i] + labels[j]) + 3 for i in kept
        ):
            kept.append(j)
    ax.set_xticks([places[j] for j in sorted(kept)], [labels[j] for j in sorted(kept)])


def write_cells(ax: Axes, values: Floats, top: float) -> None:
    """Write the values of a heat map that is darkest at `top`, if there is room to read them."""
    if (size := font_size(ax, len(values), values.shape[1], 4)) >= 6:
        for (i, j), value in np.ndenumerate(values):
            colour = "white" if value > 0.6 * top else "black"
            ax.text(j, i, f"{value:.2f}", ha="center", va="center", color=colour, size=0.9 * size)
