"""Names that take several rows, as a price above a ticker, or a site above a pollutant."""

from __future__ import annotations

from .cells import is_comment, is_missing, n_numbers
from .sheet import Label

_MAX_PARTS = 3


def _fill_right(cells: list[str], width: int) -> list[str]:
    """Repeat each name over the empty cells to its right, as a merged cell covers them."""
    names = [""]
    for cell in (cells + [""] * width)[:width]:
        names.append(" ".join(cell.split()) or names[-1])
    return names[1:]


def spell_out(names: list[str], above: list[list[str]], numeric: list[int]) -> list[Label]:
    """Return names in parts, if other rows `above` the data are needed to tell them apart."""
    width = len(names)
    numeric = [j for j in numeric if j < width]

    def n_distinct(levels: list[list[str]]) -> int:
        return len({tuple(level[j] for level in levels) for j in numeric})

    if not any(names) or n_distinct([names]) == len(numeric):
        return []
    above = [row for row in above if not is_comment(row)]
    rows = [_fill_right(row, width) for row in above if sum(map(bool, row)) > 1]
    levels = [_fill_right(names, width)]
    while rows and len(levels) < _MAX_PARTS and n_distinct(levels) < len(numeric):
        best = max(rows, key=lambda row: (n_distinct([*levels, row]), -n_numbers(row)))
        if n_distinct([*levels, best]) == n_distinct(levels):
            break
        levels.append(best)
    if len(levels) == 1 or n_distinct(levels) < len(numeric):
        return []
    levels.sort(key=lambda level: rows.index(level) if level in rows else len(rows))

    def lowest(j: int) -> str:
        cells = [row[j] for row in above if j < len(row) and not is_missing(row[j])]
        return cells[-1] if cells else ""

    measured = set(numeric)
    return [
        tuple(level[j] for level in levels) if j in measured else (lowest(j),) for j in range(width)
    ]
