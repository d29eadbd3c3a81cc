"""Small labelled tables, for the terminal and for notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .checks import Floats

WIDTH = 80  # of a terminal
_MAX_ROWS = 60
_MAX_COLUMNS = 20


def printable(name: str) -> str:
    """Spell out control characters, which could break a table or command a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)


def wrapped(line: str) -> str:
    """A line of text, broken to fit a terminal."""
    import textwrap

    return textwrap.fill(printable(line), WIDTH, subsequent_indent="  ")


def escaped(line: str) -> str:
    """A line of text, as HTML."""
    import html

    return html.escape(printable(line))


def _width(text: str) -> int:
    import unicodedata  # slow to load, and only printing needs it

    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


class TextTable(NamedTuple):
    """A header and rows of text, whose first cells are labels."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def _shown(self) -> list[list[str]]:
        rows = [self.header, *self.rows]
        if len(self.rows) > _MAX_ROWS:
            rows[_MAX_ROWS // 2 : -_MAX_ROWS // 2] = [["..."] * len(self.header)]
        if len(self.header) > _MAX_COLUMNS + 2:
            rows = [[*row[:_MAX_COLUMNS], "...", row[-1]] for row in rows]
        return [[printable(cell) for cell in row] for row in rows]

    def text(self) -> str:
        rows = self._shown()
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        lines = []
        for row in rows:
            pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
            cells = [pad + cell for pad, cell in zip(pads[1:], row[1:], strict=True)]
            lines.append("  ".join([row[0] + pads[0], *cells]).rstrip())
        return "\n".join(lines)

    def html(self, caption: str = "") -> str:
        header, *rows = [[escaped(cell) for cell in row] for row in self._shown()]
        head = "".join(f"<th>{cell}</th>" for cell in header)
        body = "".join(
            f"<tr><th>{label}</th>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
            for label, *cells in rows
        )
        title = caption and f"<caption>{escaped(caption)}</caption>"
        table = '<table cellpadding="4">'  # for a page without a notebook's styles
        return f"{table}{title}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def decimals(values: Iterable[float]) -> list[str]:
    return [f"{value:.3f}" for value in values]


def matrix_grid(matrix: Floats, names: Sequence[str], corner: str = "factor") -> TextTable:
    """Lay out a (d, k) matrix with a named row for each variable."""
    rows = [[name, *decimals(row)] for name, row in zip(names, matrix, strict=True)]
    return TextTable([corner, *map(str, range(matrix.shape[1]))], rows)


def atom_grid(
    atoms: Floats, weights: Floats, names: Sequence[str], corner: str = "cluster"
) -> TextTable:
    """Lay out (k, d) atoms as columns, under their weights."""
    header, rows = matrix_grid(atoms.T, names, corner)
    return TextTable(header, [["weight", *decimals(weights)], *rows])


def listed(names: Sequence[str], most: int = 60) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
