"""Find the table among a file's rows: titles above, a header, the data, and remarks below."""

from __future__ import annotations

import array
import collections
import itertools
import re
from collections.abc import Iterator

import pyarrow as pa

from .cells import is_date, is_missing, is_number
from .sheet import Options, Row, Sheet, check_size

# The header must lie within this many rows of the top.
HEAD = 1000

_TOTAL = re.compile(
    r"(grand )?totals?|sum|summe|gesamt|mean|average|avg|max|min|count", re.IGNORECASE
)


def _filled(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _n_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells[:200]))


def holds_table(rows: Iterator[Row]) -> bool:
    return sum(_n_numbers(cells) > 1 for _, cells in itertools.islice(rows, HEAD)) >= 10


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not cells[0].upper().startswith(
        ("#N", "#DIV", "#VAL", "#REF")
    )


class _Shape:
    """What the rows of data look like, judged by the later rows of the head."""

    def __init__(self, head: list[Row], ragged: bool) -> None:
        data = [cells for _, cells in head if _n_numbers(cells) > 0 and not _is_comment(cells)]
        data = data[len(data) // 2 :][-100:]
        if not data:
            raise ValueError("found no rows of numbers; is it empty, or does it need --delimiter?")
        lengths = collections.Counter(map(_filled if ragged else len, data))
        self.width = max(lengths, key=lambda width: (lengths[width], width))
        check_size(1, max(lengths))
        columns = list(itertools.zip_longest(*data, fillvalue=""))
        known = [[cell for cell in column if not is_missing(cell)] for column in columns]
        self.numeric = [j for j, cells in enumerate(known) if 2 * _n_numbers(cells) > len(cells)]
        self.dated = [j for j, cells in enumerate(known) if cells and all(map(is_date, cells[:10]))]
        self.whole = all(cell.isdecimal() for j in self.numeric for cell in known[j])

    def kinds(self, cells: list[str]) -> tuple[int, int, int]:
        """How many numbers, words and missing values a row has where the data have numbers."""
        own = [cells[j] for j in self.numeric if j < len(cells)]
        numbers, gaps = sum(map(is_number, own)), sum(map(is_missing, own))
        return numbers, len(own) - numbers - gaps, gaps

    def is_title(self, cells: list[str]) -> bool:
        """Whether a row above the data is too empty to be either a header or data."""
        used = [cell for cell in cells if cell]
        if any(j < len(cells) and is_date(cells[j]) for j in self.dated):
            return len(cells) < self.width
        if all(is_number(cell) or is_missing(cell) for cell in used):
            return False
        return len(used) < max(2, 0.6 * len(self.numeric)) or (
            len(cells) < self.width - 1 and _filled(cells) <= max(self.numeric, default=0)
        )

    def is_header(self, cells: list[str]) -> bool:
        numbers, words, _ = self.kinds(cells)
        if words >= max(numbers, 1):
            return True
        # Names that are numbers, such as those of stations, show by what heads the other columns.
        return any(j < len(cells) and not is_date(cells[j]) for j in self.dated) and numbers > 0


def _find_header(head: list[Row], shape: _Shape, unit: str) -> tuple[int | None, int]:
    """Return the positions in `head` of the header, if there is one, and of the first data."""
    headers: list[int] = []
    for start, (_, cells) in enumerate(head):
        numbers = shape.kinds(cells)[0]
        if _is_comment(cells) or not "".join(cells).strip("-=_"):  # a rule, or a row of no units
            continue
        under_names = headers[-1:] == [start - 1] and shape.kinds(head[start - 1][1])[0] == 0
        if under_names and numbers and len(cells) >= shape.width:
            break  # data, however much text it has: the cell at fault is reported later
        if shape.is_title(cells):
            continue
        if not shape.is_header(cells):
            break
        headers.append(start)
    else:
        raise ValueError("found no rows of numbers below the header")

    line, cells = head[start]
    # pandas and R leave the corner above their row numbers empty.
    has_corner = cells[0] == "" and all(row[0].isdecimal() for _, row in head[start + 1 :][:50])
    if headers and not (has_corner and start - 1 not in headers):
        # Of names above units, or below a wordy title, the names are the fullest and least alike.
        return max(headers, key=lambda i: len(set(head[i][1][: shape.width + 1]) - {""})), start
    if has_corner and all(cells[1 : shape.width]) and _counts_rows(head[start + 1 :]):
        return start, start + 1
    above = head[start - 1][1] if start else [""]
    if _is_comment(above) and len(above) == shape.width and shape.kinds(above)[0] == 0:
        return start - 1, start  # as NumPy writes a header
    if not _is_comment(above) and 1 < len(above) == _filled(above) and not _n_numbers(above):
        return start - 1, start  # too short to be right, which the caller reports
    own = [cells[j] for j in shape.numeric if j < len(cells) and cells[j]]
    all_codes = all(cell.isdecimal() for cell in own) and len(set(own)) == len(own) > 1
    if all_codes and own == [str(j) for j in range(len(own))] and (len(own) > 2 or not shape.whole):
        return start, start + 1  # as pandas numbers unnamed columns
    if shape.kinds(cells)[1] or (all_codes and not shape.whole and _stands_out(head, start, shape)):
        raise ValueError(
            f"{unit} {line} could be names or data ({', '.join(cells[:6])}); "
            f"give --header-row {line} if it holds names, or --header-row 0 if not"
        )
    return None, start


def _counts_rows(rows: list[Row]) -> bool:
    labels = [cells[0] for _, cells in rows[:50]]
    return len(labels) > 2 and labels == sorted(set(labels), key=int)


def _stands_out(head: list[Row], start: int, shape: _Shape) -> bool:
    """Whether no later row is all whole numbers, as the first is."""
    return not any(
        all(cells[j].isdecimal() for j in shape.numeric if j < len(cells))
        for _, cells in head[start + 1 :]
        if len(cells) >= shape.width
    )


def _split_head(
    head: list[Row], shape: _Shape, unit: str, options: Options
) -> tuple[list[str], int]:
    """Return the names, and the position in `head` of the first data."""
    header: int | None
    if options.header_row is None:
        header, start = _find_header(head, shape, unit)
        if header is None:
            options.note(f"found no header, so {unit} {head[start][0]} was read as data")
    elif options.header_row == 0:
        header, start = (
            None,
            next((i for i, row in enumerate(head) if not shape.is_title(row[1])), 0),
        )
    else:
        lines = [line for line, _ in head]
        if options.header_row not in lines:
            raise ValueError(
                f"--header-row {options.header_row} is empty, or past the first {HEAD}"
            )
        header = lines.index(options.header_row)
        start = header + 1
    if skipped := [line for i, (line, _) in enumerate(head[:start]) if i != header]:
        listed = ", ".join(map(str, skipped[:8])) + (", ..." if len(skipped) > 8 else "")
        options.note(f"skipped {unit} {listed}, above the data")
    if header is None:
        return [], start
    names = [" ".join(name.split()) for name in head[header][1]]
    if names[0].startswith("# "):
        names[0] = names[0][2:]
    return names, start


def _data_rows(
    rows: Iterator[Row], width: int, unit: str, ragged: bool, options: Options
) -> Iterator[Row]:
    """Yield rows of `width` cells, less comments and any remarks at the end."""
    remarks: list[Row] = []
    for line, cells in rows:
        if _is_comment(cells) and not (len(cells) == width and _n_numbers(cells) > 1):
            continue
        sparse = len(cells) < width or not cells[width - 1] or remarks
        if (
            sparse
            and _n_numbers(cells) == 0
            and not all(is_missing(c) or is_date(c) for c in cells)
        ):
            remarks.append((line, cells))
            continue
        if remarks:
            raise ValueError(
                f"{unit} {remarks[0][0]} holds text amid the data ({remarks[0][1][0][:40]!r}); "
                "remove it, or keep one table in the file"
            )
        if len(cells) != width:
            if _filled(cells) > width or (len(cells) < width and not ragged):
                raise ValueError(
                    f"{unit} {line} has {len(cells)} cells where the others have {width}; "
                    "look for a stray delimiter or quote, or a line that was cut short"
                )
            cells = (cells + [""] * width)[:width]
        yield line, cells
    if remarks:
        options.note(f"skipped the text from {unit} {remarks[0][0]} on, below the data")


def to_sheet(rows: Iterator[Row], unit: str, options: Options, *, ragged: bool = False) -> Sheet:
    """Gather rows into columns. In a `ragged` source, rows leave off their empty last cells."""
    rows = (row for row in rows if any(row[1]))
    head = list(itertools.islice(rows, HEAD))
    shape = _Shape(head, ragged)
    names, start = _split_head(head, shape, unit, options)
    if ragged:
        width = max(_filled(cells) for cells in [names, *(cells for _, cells in head[start:])])
    else:
        width = max(shape.width, _filled(names))
        if len(names) == width - 1 and all(cells[-1] for _, cells in head[start : start + 5]):
            names = ["", *names]  # R gives its row names no heading
        filled = min((_filled(cells) for _, cells in head[start:] if _n_numbers(cells)), default=0)
        if _filled(names) > shape.width or 0 < len(names) < filled:
            raise ValueError(
                f"the header has {_filled(names)} names, but the data have {shape.width} cells a "
                "line. Decimal commas need quotes or another delimiter; if the header is really "
                "a title, give --header-row"
            )
    names = (names + [""] * width)[:width]

    data = _data_rows(itertools.chain(head[start:], rows), width, unit, ragged, options)
    lines, last = array.array("q"), [""]
    pieces: list[list[object]] = [[] for _ in range(width)]
    while batch := list(itertools.islice(data, 1 + 200_000 // width)):
        lines.extend(line for line, _ in batch)
        check_size(len(lines), width)
        for piece, column in zip(
            pieces, zip(*(cells for _, cells in batch), strict=True), strict=True
        ):
            piece.append(pa.array(column, pa.string()))
        last = batch[-1][1]
    if total := next((cell for cell in last if _TOTAL.fullmatch(cell.rstrip(":"))), None):
        raise ValueError(
            f"{unit} {lines[-1]} looks like a summary ({total!r}), not an observation; remove it"
        )
    return Sheet(names, [pa.chunked_array(piece, pa.string()) for piece in pieces], lines, unit)
