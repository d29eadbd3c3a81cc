"""How every result prints, in a terminal and in a notebook."""

from __future__ import annotations

from collections.abc import Iterable

from . import printing
from .frozen import Frozen


class Report(Frozen):
    """A result that prints as some lines, perhaps a table, and its notes."""

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def _table(self) -> printing.TextTable | None:
        return None

    def _notes(self) -> list[str]:
        return [f"Note: {note}" for note in getattr(self, "notes", ())]

    def __repr__(self) -> str:
        table = self._table()
        middle = [] if table is None else [table.text()]
        above, below = (map(printing.wrapped, lines) for lines in (self._lines(), self._notes()))
        return "\n".join([*above, *middle, *below])

    def _repr_html_(self) -> str:
        table = self._table()
        return html_view(self._lines(), [] if table is None else [table.html()], self._notes())


def html_view(lines: Iterable[str], tables: Iterable[str], notes: Iterable[str] = ()) -> str:
    """Lay out a title and further lines, tables that are HTML already, and notes."""
    title, *rest = map(printing.escaped, lines)
    above = "<br>".join([f"<strong>{title}</strong>", *rest])
    below = "<br>".join(map(printing.escaped, notes))
    if middle := "".join(tables):
        style = "display:flex;flex-wrap:wrap;gap:0 2em;overflow-x:auto;white-space:nowrap"
        middle = f'<div style="{style}">{middle}</div>'
    # Without these classes, a notebook would typeset what lies between "US$" and "CA$".
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><p>{above}</p>{middle}{below and f"<p>{below}</p>"}</div>'
