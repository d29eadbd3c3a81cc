"""Tell titles, names and data apart at the top of a file."""

from __future__ import annotations

import collections
import itertools
import re

from .bookkeeping import TIME_NAME, names_a_series
from .cells import are_periods, is_comment, is_date, is_missing, is_number, n_filled, n_numbers
from .options import Options
from .sheet import JUDGED, MIN_ROWS, Row, check_size, listed

# The header must lie within this many rows of the top.
HEAD = 1000
# A line that explains a code, as "1 - good" and "M = missing" do.
_LEGEND = re.compile(r"[# ]*(-?\d{1,4}|\S) [-–=] [^\W\d]+ ")


class Shape:
    """What the rows of data look like, judged by the later rows of the head."""

    def __init__(self, head: list[Row], ragged: bool, options: Options) -> None:
        data = [cells for _, cells in head if n_numbers(cells) > 0 and not is_comment(cells)]
        is_blank = not data and len(head) == HEAD  # as when the first station starts late
        if is_blank:
            data = [c for _, c in head if any(map(is_date, c)) and any(map(is_missing, c))]
        data = data[len(data) // 2 :][-100:]
        if not data:
            has_digits = sum(any(map(str.isdigit, cells[0])) for _, cells in head) >= MIN_ROWS
            hint = f"; does it need {options.say('delimiter')}?" * (has_digits and not ragged)
            raise ValueError(f"found no rows of numbers{hint}")
        lengths = collections.Counter(map(n_filled if ragged else len, data))
        self.width = max(lengths, key=lambda width: (lengths[width], width))
        check_size(1, max(lengths))
        columns = list(itertools.zip_longest(*data, fillvalue=""))
        known = [[cell for cell in column if not is_missing(cell)] for column in columns]
        is_numeric = (2 * n_numbers(own) > len(own) if own else is_blank for own in known)
        self.numeric = list(itertools.compress(range(len(known)), is_numeric))
        self.dated = [j for j, cells in enumerate(known) if cells and all(map(is_date, cells[:10]))]
        # A column of dates that is often empty, as of revisions, does not date the rows.
        self.is_timed = any(4 * len(known[j]) > 3 * len(data) for j in self.dated)
        # What many rows of data start with, such as a station's name.
        starts = collections.Counter(cells[0] for _, cells in head if n_numbers(cells[1:3]))
        self.labels = {k for k, n in starts.items() if n >= MIN_ROWS and not is_missing(k)}
        self.whole = all(cell.isdecimal() for j in self.numeric for cell in known[j])

    def kinds(self, cells: list[str]) -> tuple[int, int, int]:
        """How many numbers, words and missing values a row has where the data have numbers."""
        own = [cells[j] for j in self.numeric if j < len(cells)]
        numbers, gaps = sum(map(is_number, own)), sum(map(is_missing, own))
        return numbers, len(own) - numbers - gaps, gaps

    def has_date(self, cells: list[str]) -> bool:
        return any(j < len(cells) and is_date(cells[j]) for j in self.dated)

    def names_times(self, cells: list[str]) -> bool:
        """Whether a row has a name such as "date" above the dates."""
        own = _uncommented(cells, self.width)[min(self.dated, default=0) :]
        return bool(own and own[0] and re.search(TIME_NAME, own[0]))

    def is_remark(self, cells: list[str]) -> bool:
        """Whether a row among dated ones has words, no date, and numbers in few of the columns."""
        if not self.is_timed or (len(cells) == self.width and cells[self.dated[0]][:1].isdigit()):
            return False  # most rows of data show themselves by this quick test
        has_words = not all(is_missing(cell) or is_number(cell) for cell in cells)
        is_sparse = 2 * self.kinds(cells)[0] <= len(self.numeric)
        return has_words and is_sparse and not self.has_date(cells)

    def is_gap(self, cells: list[str]) -> bool:
        """Whether a row is laid out as the data are, but with no value."""
        is_dated = all(j < len(cells) and is_date(cells[j]) for j in self.dated)
        return is_dated and self.kinds(cells)[:2] == (0, 0)

    def is_title(self, cells: list[str]) -> bool:
        """Whether a row above the data is too empty to be either a header or data."""
        used = [cell for cell in cells if cell]
        if self.has_date(cells):
            return len(cells) <= max(self.numeric, default=self.width - 1)
        if all(is_number(cell) or is_missing(cell) for cell in used):
            return False
        is_short = len(cells) < self.width - 1 and n_filled(cells) <= max(self.numeric, default=0)
        is_legend = bool(_LEGEND.match(" ".join(cells)))
        return is_short or is_legend or len(used) < max(2, 0.6 * len(self.numeric))

    def is_detail(self, cells: list[str]) -> bool:
        """Whether a row above dated data is a key and its value, and wider than the data."""
        is_wide = bool(self.dated) and self.width < n_filled(cells) == len(cells)
        return is_wide and (is_date(cells[-1]) or is_number(cells[-1])) and not self.has_date(cells)

    def is_units(self, cells: list[str]) -> bool:
        """Whether a row has words, but no number and no date."""
        return not (n_numbers(cells) or any(map(is_date, cells)) or all(map(is_missing, cells)))

    def precedes_data(self, cells: list[str]) -> bool:
        """Whether a row below the names gives units, or has a word in place of a date."""
        return self.is_units(cells) or self.is_units([c for j in self.dated for c in cells[j:][:1]])

    def is_header(self, cells: list[str]) -> bool:
        numbers, words, _ = self.kinds(cells)
        codes = sum(cells[j].isdecimal() for j in self.numeric if j < len(cells))
        is_worded = words > numbers or (words == numbers == codes > 0 and not self.whole)
        is_worded = is_worded and not self.has_date(cells)
        if is_worded or are_periods([cells[j] for j in self.numeric if j < len(cells)]):
            return True
        # Names that are numbers, such as those of stations, show by what heads the other columns.
        return any(j < len(cells) and not is_date(cells[j]) for j in self.dated) and numbers > 0


def _uncommented(cells: list[str], width: int) -> list[str]:
    if cells[0] == "#" and len(cells) > width:
        return cells[1:]
    return [cells[0].lstrip("# ") or cells[0], *cells[1:]] if is_comment(cells) else cells


def _commented_names(above: list[Row], shape: Shape) -> list[int]:
    """The positions of the comments just above the data that have a word for each column."""
    found: list[int] = []
    for i, (_, cells) in reversed(list(enumerate(above))):
        if not "".join(cells).strip("#-=_ ") or _LEGEND.match(" ".join(cells)):
            continue
        names = _uncommented(cells, shape.width)
        is_prose = shape.kinds(names)[0] or ": " in " ".join(names)
        if not is_comment(cells) or len(names) != shape.width or is_prose:
            break
        found.insert(0, i)
    return found


def _may_be_prose(head: list[Row], i: int, shape: Shape) -> bool:
    """Whether a row names no times, and is a comment, its second line, or as "Site: Dover" is."""
    is_by_comment = any(is_comment(cells) for _, cells in head[max(i - 1, 0) : i + 1])
    has_corner = shape.names_times(cells := head[i][1]) or not cells[0] or names_a_series(cells[0])
    return (is_by_comment or ": " in " ".join(cells)) and not has_corner


def _likeliest(head: list[Row], headers: list[int], shape: Shape) -> int:
    """Of names above units, or below a wordy title, the names are the fullest and least alike."""
    width, is_timed = shape.width, any(shape.names_times(head[i][1]) for i in headers)

    def n_distinct(i: int) -> float:  # prose loses a tie with a row that names the times
        return len({*head[i][1][: width + 1]} - {""}) - is_timed * _may_be_prose(head, i, shape) / 2

    headers = [i for i in headers if n_filled(_uncommented(head[i][1], width)) <= width] or headers
    # Stations may be named by whole numbers, but a row with fractions gives their details.
    numbers = {i: filter(is_number, head[i][1][:JUDGED]) for i in headers}
    headers = [i for i in headers if all(map(str.isdecimal, numbers[i]))] or headers
    # Beyond an empty line or a comment, a sentence or an unused header may be as wide by chance.
    top = headers[-1]
    while top and head[top][0] - head[top - 1][0] == 1 and not is_comment(head[top - 1][1]):
        top -= 1
    near = [i for i in headers if i >= top or is_comment(head[i][1])]
    best = max(near, key=n_distinct)
    return best if n_distinct(best) >= width - 1 > 2 else max(headers, key=n_distinct)


def _find_header(
    head: list[Row], shape: Shape, unit: str, options: Options
) -> tuple[int | None, int]:
    """Return the positions in `head` of the header, if there is one, and of the first data."""
    headers: list[int] = []
    for start, (_, cells) in enumerate(head):
        if is_comment(cells) or not "".join(cells).strip("-=_"):  # a rule, or a row of no units
            continue
        under_names = headers[-1:] == [start - 1] and shape.kinds(head[start - 1][1])[0] == 0
        is_full = len(cells) >= shape.width and (shape.kinds(cells)[0] or cells[0] in shape.labels)
        if under_names and (is_full or shape.has_date(cells)):
            break  # data, however much text it has: the cell at fault is reported later
        if shape.is_detail(cells):
            headers.clear()
        elif shape.is_title(cells):
            continue
        elif shape.is_header(cells):
            headers.append(start)
        elif not shape.is_remark(cells):
            break
    else:
        raise ValueError("found no rows of numbers below the header")

    line, cells = head[start]
    # pandas and R leave the corner above their row numbers empty.
    labels = [row[0] for _, row in head[start + 1 :][:50]]
    has_corner = cells[0] == "" and all(map(str.isdecimal, labels))
    commented = _commented_names(head[:start], shape)
    if not any(len(head[i][1]) == shape.width for i in headers):
        is_short = any(len(head[i][1]) == shape.width - 1 for i in headers[-1:])  # as R writes it
        headers = commented if commented and not is_short else headers
    elif not any(shape.names_times(head[i][1]) for i in headers):
        headers += [i for i in commented if shape.names_times(head[i][1])]
    if headers and not (has_corner and start - 1 not in headers):
        return _likeliest(head, headers, shape), start
    counts_rows = has_corner and len(labels) > 2 and labels == sorted(set(labels), key=int)
    if counts_rows and all(cells[1 : shape.width]):
        return start, start + 1
    above = head[start - 1][1] if start else [""]
    is_prose = is_comment(above) or _LEGEND.match(" ".join(above))
    if not is_prose and 1 < len(above) == n_filled(above) and shape.is_units(above):
        return start - 1, start  # too short to be right, which the caller reports
    own = [cells[j] for j in shape.numeric if j < len(cells) and cells[j]]
    all_codes = all(cell.isdecimal() for cell in own) and len(set(own)) == len(own) > 1
    if all_codes and own == [str(j) for j in range(len(own))] and (len(own) > 2 or not shape.whole):
        return start, start + 1  # as pandas numbers unnamed columns
    later = (row for _, row in head[start + 1 :] if len(row) >= shape.width)
    are_whole = (all(row[j].isdecimal() for j in shape.numeric if j < len(row)) for row in later)
    if shape.kinds(cells)[1] or (all_codes and not shape.whole and not any(are_whole)):
        raise ValueError(
            f"{unit} {line} could be names or data ({', '.join(cells[:6])}); "
            f"give {options.say('header_row', line)} if it holds names, "
            f"or {options.say('header_row', 0)} if not"
        )
    return None, start


def split_head(
    head: list[Row], n_metadata: int, shape: Shape, unit: str, options: Options
) -> tuple[list[str], int]:
    """Return the names, and the position in `head` of the first data."""
    header: int | None
    if options.header_row is None:
        header, start = _find_header(head[n_metadata:], shape, unit, options)
        header, start = None if header is None else header + n_metadata, start + n_metadata
        if header is None:
            options.doubt(f"found no header, so {unit} {head[start][0]} was read as data")
        elif options.delimiter == " " and shape.dated and _may_be_prose(head, header, shape):
            mend = options.say("header_row", 0)
            options.doubt(f"{unit} {head[header][0]} gave the names; if it is prose, give {mend}")
    elif options.header_row == 0:
        header = None
        is_text = (is_comment(c) or shape.is_title(c) or shape.is_remark(c) for _, c in head)
        start = next((i for i, skipped in enumerate(is_text) if not skipped), 0)
    else:
        lines = [line for line, _ in head]
        if options.header_row not in lines:
            raise ValueError(
                f"{options.say('header_row', options.header_row)} is empty, "
                f"or not among the table's first {HEAD} {unit}s"
            )
        header = lines.index(options.header_row)
        start = max(header + 1, n_metadata)
        while start < len(head) and shape.precedes_data(head[start][1]):
            start += 1
    if skipped := [line for i, (line, _) in enumerate(head[:start]) if i != header]:
        options.note(f"skipped {unit} {listed(skipped, 8)}, above the data")
    names = [] if header is None else _uncommented(head[header][1], shape.width)
    return [" ".join(name.split()) for name in names], start
