"""Files as people save them give the values of a clean one, or a message that names the place."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import factor_table

from tailclust._reading import Options, read_file, sheet

NAMES = ["Köln", "Zürich, See", "b"]
FRAME = pd.DataFrame((factor_table(40)[:, :3] * 400 - 300).round(2), columns=NAMES)
DAYS = pd.date_range("2001-01-01", periods=40)
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, *LINES = CLEAN.splitlines()


def csv(frame=FRAME, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def binary(write, **options):
    file = io.BytesIO()
    write(file, **options)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    return binary(book.save)


def edited(line, text):
    lines = CLEAN.splitlines()
    lines[line - 1] = text
    return "\n".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path, notes = tmp_path / "file", []
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return *read_file(str(path), Options(notes.append, **options)), "\n".join(notes)

    return read


ROWS = [NAMES, *FRAME.to_numpy().tolist()]
SAME = {
    "clean": CLEAN,
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": csv(sep="\t"),
    "bars": csv(sep="|"),
    "spaces": csv(sep=" "),
    "aligned": csv(sep=" ").replace(" ", "   "),
    "padded": re.sub(r"(\d),", r"\1 ,  ", CLEAN),
    "all quoted": csv(quoting=1),
    "decimal commas": csv(sep=";", decimal=","),
    "decimal commas and tabs": csv(sep="\t", decimal=","),
    "decimal commas and spaces": csv(sep=" ", decimal=","),
    "quoted decimal commas": csv(decimal=","),
    "thousands": csv(FRAME.map("{:,.2f}".format)),
    "thousands in points": csv(
        FRAME.map(lambda x: f"{x:,.2f}".translate({44: 46, 46: 44})), sep=";"
    ),
    "accounts": csv(FRAME.map(lambda x: f"(${-x:,.2f})" if x < 0 else f"${x:,.2f}")),
    "per cent": csv(FRAME.map(lambda x: f"{100 * x:.0f}%")),
    "exponents": csv(float_format="%+.8E"),
    "declared delimiter": "sep=;\n" + csv(sep=";"),
    "titles": "River flows, 2001\nStation 12\n\n" + CLEAN,
    "padded titles": "Flows;;\n;;\nMade on;2020;\n" + csv(sep=";"),
    "comments": "# a, b, c\n" + edited(5, LINES[3] + "\n# checked, twice, 2020"),
    "units": edited(1, HEADER + "\nm3/s,m3/s,m3/s"),
    "no units": edited(1, HEADER + "\n-,-,-"),
    "empty rows": edited(5, LINES[3] + "\n\n,,\n  \n") + "\n\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "\nSource: the water board\nAll rights reserved\n",
    "xlsx": binary(FRAME.to_excel, index=False),
    "xlsx off the corner": binary(FRAME.to_excel, index=False, startrow=3, startcol=2),
    "xlsx with notes": workbook(notes=[["Read me"]], data=[["Flows", None, None], [], *ROWS]),
    "parquet": binary(FRAME.to_parquet),
    "parquet of text": binary(FRAME.astype(str).to_parquet),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_of_the_same_table(read, form):
    frame, set_aside, _ = read(SAME[form])
    assert list(frame.columns) == NAMES
    assert_allclose(frame, FRAME, rtol=1e-14)
    assert not set_aside


@pytest.mark.parametrize(
    "content",
    [
        csv(header=False),
        "A title\n" + csv(header=False),
        csv(FRAME.set_axis(DAYS), header=False, index=True),
        workbook(a=ROWS[1:]),
    ],
)
def test_no_header(read, content):
    frame, _, notes = read(content)
    assert_array_equal(frame, FRAME)
    assert "no header" in notes


def test_names_that_are_numbers(read):
    stations = FRAME.set_axis([4001, 4002, 17], axis=1)
    assert list(read(csv(stations.set_axis(DAYS), index=True, index_label="day"))[0]) == [
        "4001",
        "4002",
        "17",
    ]
    assert_array_equal(read(csv(stations, index=True))[0], FRAME)
    assert_array_equal(read(csv(pd.DataFrame(FRAME.to_numpy())))[0], FRAME)
    with pytest.raises(ValueError, match="line 1 could be names or data"):
        read(csv(stations))
    assert [len(read(csv(stations), header_row=line)[0]) for line in (0, 1)] == [41, 40]


EXTRAS = {
    "ISO": (DAYS, "dates"),
    "with times": (DAYS.strftime("%Y-%m-%dT%H:%M:%SZ"), "dates"),
    "day first": (DAYS.strftime("%d.%m.%Y"), "dates"),
    "spelt": (DAYS.strftime("%d %b %Y"), "dates"),
    "compact": (np.random.default_rng(0).permutation(DAYS.strftime("%Y%m%d").astype(int)), "dates"),
    "serial": (36892 + np.cumsum(np.arange(40) % 3 + 1), "steadily"),
    "decimal years": (2001 + np.arange(40) / 12, "steadily"),
    "ddmmyyyy": (DAYS.strftime("%d%m%Y").astype(int), "dates"),
    "yymmdd": ((DAYS - pd.Timedelta(days=380)).strftime("%y%m%d").astype(int), "dates"),
    "MO": (np.arange(40) % 12 + 1, "starts again"),
    "X": (np.random.default_rng(0).permutation(400)[:40], "row numbers"),
    "code": ([f"#{i}" for i in range(40)], "text"),
    "years": (np.repeat([1999, 2000, 2001, 2002], 10), "year"),
    "shuffled count": (np.random.default_rng(0).permutation(40) + 1, "numbers the rows"),
    "Month": (np.arange(40) % 12 + 1, "its name"),
    "site": (["north", "south"] * 20, "text, such as 'north'"),
    "flat": (3.5, "constant"),
    "blank": (np.nan, "empty"),
}


@pytest.mark.parametrize(
    "write",
    [csv, lambda f: binary(f.to_excel, index=False), lambda f: binary(f.to_parquet)],
    ids=["csv", "xlsx", "parquet"],
)
@pytest.mark.parametrize("name", EXTRAS)
def test_what_is_no_measurement_is_set_aside_aloud(read, name, write):
    values, why = EXTRAS[name]
    frame, set_aside, notes = read(write(FRAME.assign(**{name: values})[[name, *NAMES]]))
    assert_array_equal(frame, FRAME)
    assert why in set_aside[name]
    assert repr(name) in notes


@pytest.mark.parametrize("label", [None, False])
@pytest.mark.parametrize("sep", ", ;")
def test_the_row_names_of_r(read, label, sep):
    named = FRAME.set_axis([str(i * i % 43) for i in range(40)])
    frame, set_aside, _ = read(csv(named, index=True, index_label=label, quoting=2, sep=sep))
    assert list(frame.columns) == NAMES
    assert_array_equal(frame, FRAME)
    assert list(set_aside) == ["column 1"]


def test_a_column_can_be_asked_for(read):
    frame, _, notes = read(csv(FRAME.assign(year=range(40))), columns='year, "Zürich, See"')
    assert list(frame.columns) == ["year", "Zürich, See"]
    assert "using 'year' as asked" in notes


@pytest.mark.parametrize(
    "spelling", ["", "NA", "n/a", "NaN", "#N/A", "null", "-", ".", "-999.0", "gone"]
)
@pytest.mark.parametrize("line", [2, 9])
def test_missing_values(read, spelling, line):
    content, codes = edited(line, f"1.5,2.5,{spelling}"), ("-999", "gone")
    with pytest.raises(
        ValueError, match=f"line {line}, column 'b' has a missing value.*--missing drop"
    ):
        read(content, na=codes)
    assert np.argwhere(read(content, na=codes, allow_missing=True)[0].isna()).tolist() == [
        [line - 2, 2]
    ]


def test_an_undeclared_code_is_pointed_out(read):
    assert "--na=-999" in read(csv(FRAME.abs().assign(b=[-999, *FRAME.b.abs()[1:]])))[2]


def test_a_column_of_mostly_coded_gaps_is_pointed_out(read):
    assert (
        "'Ice'; if that marks a gap" in read(csv(FRAME.assign(b=["Ice"] * 30 + [*FRAME.b[30:]])))[2]
    )
    assert "--na" not in read(csv(FRAME.assign(b="Ice")))[2]


def test_ambiguous_marks_and_dates_need_an_option(read):
    content = "a;b\n" + "".join(
        f"{i * 7 % 11 + 1},{100 + i};{i * 5 % 13 + 1},250\n" for i in range(12)
    )
    with pytest.raises(ValueError, match=r"line 2, column 'a' \('1,100'\) could .* --decimal"):
        read(content)
    assert [read(content, decimal=mark)[0].iloc[0, 0] for mark in ",."] == [1.1, 1100]
    dated = csv(FRAME[:12].set_axis(DAYS[:12].strftime("%d/%m/%Y")), index=True)
    assert read(dated)[0].index[1] == "02/01/2001"
    with pytest.raises(ValueError, match=r"line 3, column 1 .* --date-format"):
        read(dated, need_times=True)
    assert_array_equal(read(dated, date_format="%d/%m/%Y")[0].index, DAYS[:12])


def test_other_code_pages_and_sheets(read):
    content = CLEAN.replace("Köln", "Москва").replace("ü", "u").encode("cp1251")
    assert "--encoding" in read(content)[2]
    assert read(content, encoding="cp1251")[0].columns[0] == "Москва"
    assert len(read(workbook(one=ROWS, two=ROWS[:21]), sheet="two")[0]) == 20


def test_the_row_names_of_r_beside_a_gap(read):
    gappy = FRAME.assign(b=[1.5, np.nan, *FRAME.b[2:]])
    frame = read(csv(gappy, index=True, index_label=False, sep="\t"), allow_missing=True)[0]
    pd.testing.assert_frame_equal(frame.reset_index(drop=True), gappy)


HOURS = pd.date_range("2001-12-30", periods=40, freq="3h")
SPLIT_TIMES = [
    {"date": HOURS.strftime("%Y-%m-%d"), "time": HOURS.strftime("%H:%M")},
    {"date": HOURS.strftime("%d-%b-%y"), "hour": HOURS.hour},
    {"Year": HOURS.year, "Month": HOURS.month, "Day": HOURS.day, "Hour": HOURS.hour},
]


@pytest.mark.parametrize("parts", SPLIT_TIMES)
def test_times_spread_over_columns(read, parts):
    assert_array_equal(read(csv(FRAME.assign(**parts)), need_times=True)[0].index, HOURS)


def test_times_that_cannot_be_had(read):
    with pytest.raises(ValueError, match="as a number of rows"):
        read(CLEAN, need_times=True)
    with pytest.raises(ValueError, match="not usable"):
        read(csv(FRAME.set_axis(DAYS), index=True), date_format="%m %m")


def test_a_sorted_measurement_is_kept_and_an_uneven_time_is_not(read):
    table = pd.DataFrame(factor_table(400)[:, :2], columns=["a", "b"]).sort_values("a")
    frame, set_aside, notes = read(
        csv(table.assign(t=np.random.default_rng(0).exponential(size=400).cumsum()))
    )
    assert (list(frame), list(set_aside)) == (["a", "b"], ["t"])
    assert "column 'a' begins a sorted column" in notes


def test_skipped_lines_are_counted(read):
    assert "skipped 4 empty" in read(SAME["empty rows"])[2]


REFUSED = [
    (edited(9, "1.5,about 3,2.5"), "line 9, column 'Zürich, See' holds 'about 3'"),
    (edited(2, "~0.5,~0.5,2.5"), "line 2, column 'Köln' holds '~0.5'"),
    (edited(41, "1.5,2.5,x"), "line 41, column 'b' holds 'x'"),
    ("1.5,x,2.5\n" + csv(header=False), "line 1 could be names or data"),
    *(
        (edited(9, f"{cell},{cell},2.5"), f"line 9, column 'Köln' holds '{cell}")
        for cell in ("####", "#SPILL!")
    ),
    (
        csv(FRAME.set_axis([*DAYS[1:], "All"]), index=True),
        "line 41, column 1 holds 'All' among dates",
    ),
    (
        csv(FRAME.set_axis(["Area", *DAYS[1:]]), index=True),
        "line 2, column 1 holds 'Area' among dates",
    ),
    (csv(FRAME.set_axis([*DAYS[1:], ""]), index=True), "line 41, column 1 holds '' among dates"),
    (csv(FRAME.assign(note=[*"aaabaabaaa" * 4])).replace("b\n", '"\n'), "unclosed quote"),
    (edited(1, "a,b"), "header has 2 names"),
    ("x,2.5\n" + csv(FRAME[NAMES[:2]], header=False), "line 1 could be"),
    (edited(9, "1.5,inf,2.5"), "line 9, .* infinite"),
    (edited(9, '1.5,"2,5",2.5'), "line 9, .* decimal comma"),
    (edited(9, "1.5,2,5,2.5"), "line 9 has 4 cells"),
    (edited(2, "1.5,2.5"), "line 2 has 2 cells"),
    (edited(41, "1.5,2"), "line 41 has 2 cells"),
    (edited(9, '1.5,"2,2.5'), "line 9 .* unclosed quote"),
    (edited(9, "Second table"), "line 9 holds text amid the data"),
    (csv(FRAME.set_axis([*DAYS[1:], "Total"]), index=True), "line 41 looks like a summary"),
    (csv(decimal=",", sep=";", header=list("abc")).replace(";", ","), "header has 3 names"),
    (workbook(one=ROWS, two=ROWS), "--sheet"),
    (workbook(one=[*ROWS[:5], [1, "#DIV/0!", 2], *ROWS[5:]]), "row 6, column 'Zürich, See'"),
    (SAME["xlsx"][:-100], "not a readable xlsx"),
    (SAME["parquet"][:-100], "not a readable Parquet"),
    (SAME["utf-16"][:-1], "not valid utf-16"),
    (bytes(range(256)), "binary"),
    (b"\x1f\x8b\x08", "gzip"),
    ("", "no rows"),
    (HEADER, "no rows"),
    (csv(FRAME[["b"]]), "needs at least 2"),
    ("1," * 30_000, "limit of 20,000 columns"),
    ("1" * 5_000_000, "limit of"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_faults_are_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("form", ["clean", "xlsx", "parquet"])
@pytest.mark.parametrize(("limit", "value"), [("MAX_CELLS", 100), ("MAX_BYTES", 500)])
def test_size_limits(read, monkeypatch, form, limit, value):
    monkeypatch.setattr(sheet, limit, value)
    with pytest.raises(ValueError, match="passes the limit"):
        read(SAME[form])
