"""How every answer prints, in a terminal and in a notebook."""

from __future__ import annotations

import textwrap

import numpy as np

from .._support import printing
from .._support.checks import Floats
from .._support.frozen import Frozen


class Report(Frozen):
    """Some lines, perhaps a table, and the notes."""

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def _table(self) -> printing.Grid | None:
        return None

    def _notes(self) -> list[str]:
        return [f"Note: {note}" for note in getattr(self, "notes", ())]

    def __repr__(self) -> str:
        above, below = (
            [textwrap.fill(printing.printable(line), 88, subsequent_indent="  ") for line in lines]
            for lines in (self._lines(), self._notes())
        )
        table = self._table()
        return "\n".join([*above, *([] if table is None else [table.text()]), *below])

    def _repr_html_(self) -> str:
        from html import escape

        (title, *rest), table = [*map(escape, self._lines())], self._table()
        above = "<br>".join([f"<strong>{title}</strong>", *rest])
        below = "<br>".join(map(escape, self._notes()))
        middle = "" if table is None else table.html()
        return f"<div><p>{above}</p>{middle}<p><small>{below}</small></p></div>"


def digits(value: float) -> str:
    """Four significant digits, without an exponent unless it is needed."""
    return f"{float(f'{value:.4g}'):,.10g}" if 1e-4 <= abs(value) < 1e9 else f"{value:.4g}"


def pattern_line(shares: Floats | None) -> list[str]:
    """The patterns that carry at least half a percent, from the largest."""
    if shares is None or len(shares) < 2 or not shares.any():
        return []
    falling = np.argsort(-shares, kind="stable")
    parts = [f"pattern {j} ({shares[j]:.0%})" for j in falling if shares[j] >= 0.005]
    return [f"Carried by {printing.listed(parts, 5)}"]
