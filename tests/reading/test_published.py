"""Files as providers publish them give the right frame, and say what was guessed."""

import bz2
import gzip
import io
import lzma
import pickle
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from published import (
    ABCD,
    DAYS,
    FOUR,
    FRENCH,
    GAPPY,
    HOURS,
    ISO,
    LAYOUTS,
    PLAIN,
    PRICES,
    QUOTES,
    RETURNS_TABLE,
    VALUES,
    N,
    assert_table,
    by_time,
    lines,
    notes,
    stacked,
    table,
    tarred,
    zipped,
)
from pyarrow import parquet

import tailclust as tc
from tailclust._reading import Options, blocks, sheet

LONG = "site,date,rain,wind\n" + stacked("@," + ISO + ",{0},{1}", ["x", "y", "z"])
UNDATED = "A,B,C,D\n" + lines(FOUR[1:])


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    content, options, expected = LAYOUTS[name]
    assert_table(read(content, **options), expected)


def test_only_dates_that_go_unused_are_said_to_be_set_aside(tmp_path):
    days = pd.date_range("2001-12-10", periods=40)
    values = pd.DataFrame(np.random.default_rng(0).random((40, 2)), columns=["a", "b"])
    parts = values.assign(year=days.year, month=days.month, day=days.day, revised="2020-01-01")
    parts.to_csv(tmp_path / "file", index=False)
    frame = tc.read(tmp_path / "file")
    assert list(frame.index) == list(days)
    assert frame.attrs["notes"] == [
        "the rows are labelled by 'year', 'month', 'day'",
        "set aside 'revised': it holds dates or times",
    ]
    values.assign(year=np.arange(40) // 2 + 1980, site=["n", "s"] * 20).to_csv(
        tmp_path / "file", index=False
    )
    assert "the rows are labelled by 'year'" in tc.read(tmp_path / "file", by="site").attrs["notes"]


def stations(n, blank):
    days = pd.date_range("2001-01-01", periods=n, name="date")
    wide = pd.DataFrame(np.random.default_rng(0).random((n, 2)).round(4), days, ["Aire", "Tees"])
    wide.iloc[blank, 0] = wide.iloc[-1, 1] = np.nan
    return wide, wide.reset_index().melt("date", var_name="station", value_name="flow")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("first", [["station", "date"], ["date", "station"]])
@pytest.mark.parametrize("blank", [[0], [7, 8, 39]])
def test_a_station_without_a_value_is_a_gap(tmp_path, suffix, first, blank):
    wide, long = stations(40, blank)
    path, long = tmp_path / f"file.{suffix}", long[[*first, "flow"]]
    (long.to_csv if suffix == "csv" else long.to_excel)(path, index=False)
    assert_table(tc.read(path, by="station").reindex(wide.index), wide)


@pytest.mark.parametrize("length", [12, 70])
@pytest.mark.parametrize("form", [{"sep": ";", "decimal": ",", "na_rep": "-"}, {"na_rep": "NaN"}])
def test_a_last_spell_of_gaps_does_not_hide_the_delimiter(tmp_path, form, length):
    wide, _ = stations(100, [])
    wide.iloc[-length:] = np.nan
    wide.to_csv(tmp_path / "file", date_format="%Y-%m-%d %H:%M", **form)
    assert_table(tc.read(tmp_path / "file"), wide)


def test_the_first_station_may_start_years_late(tmp_path):
    wide, long = stations(1300, slice(1100))
    long.to_csv(tmp_path / "file", index=False)
    assert_table(tc.read(tmp_path / "file", by="station"), wide)


def test_a_label_without_values_is_a_gap_amid_the_data_and_a_remark_below(tmp_path):
    wide, _ = stations(40, [7])
    wide.iloc[7], wide.iloc[-1] = np.nan, 0.5
    text = wide.set_axis([f"storm {i}" for i in range(40)]).to_csv(index_label="name")
    (tmp_path / "file").write_bytes(f"{text}Source: a survey,,\n".encode())
    assert_allclose(tc.read(tmp_path / "file"), wide)


def test_dates_that_stay_text_are_pointed_out(tmp_path):
    stations(40, [])[0].set_axis(range(341, 381)).to_csv(tmp_path / "file", index_label="date")
    assert "labelled by 'date', as text" in tc.read(tmp_path / "file").attrs["notes"][0]


def test_only_doubts_are_warnings(tmp_path):
    path = tmp_path / "file"
    path.write_text(PLAIN)
    assert tc.read(path).attrs["notes"] == ["the rows are labelled by 'date'"]
    path.write_text(LONG)
    with pytest.warns(tc.TailclustWarning, match="by='site'") as caught:
        tc.read(path)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (FRENCH, {}, "table=1. 1: 'Value weighted'.* 2: 'Annual returns"),
        (FRENCH, {"table": 3}, "no table=3"),
        (zipped(a=UNDATED, b=UNDATED), {}, "table=1. .* of a .* of b"),
        (zipped(a="%PDF", b="%PDF"), {}, "none of its files"),
        (PLAIN + PLAIN, {}, "holds 2 tables"),
        (PLAIN * 3, {}, "by='table' if each is a station"),
        (LAYOUTS["details below the names"][0], {}, "'lat' among dates.* header_row=1"),
        (zipped(), {}, "no files"),
        (PLAIN, {"columns": ["E"]}, "columns=: it has no column 'E'"),
        (PLAIN, {"by": "E"}, "by=: it has no column 'E'"),
        (PLAIN, {"na": {"E": 9}}, "no column 'E'"),
        (LONG, {"columns": ["w"]}, "no column 'w'"),
        (LONG + "x,2001-01-02,1,2\n", {}, "lines 3 and 362 give different values for 'x'"),
        (LONG, {"by": "", "returns": True}, "one row for each time"),
        ("site,a\n" + stacked("@,{0}", "xy"), {"by": "site"}, "needs dates"),
        ("date,k,a\n" + by_time(stacked(ISO + ",@,{0}", "1234")), {}, "by='k' if .* by=''"),
        (PLAIN.replace(",20.22,", ",0,"), {"returns": True}, "positive prices, but 'A'"),
        ("a,b,c,d\n" + lines("{0}" + FOUR[4:], values=GAPPY, gap="Eqp"), {}, "with na='Eqp', or"),
        (PLAIN, {"table": 0}, "table must be"),
        (PLAIN, {"returns": "yes"}, "returns must be"),
        (PLAIN, {"decimal": ";"}, "decimal must be"),
        (PLAIN, {"encoding": 8}, "encoding must be"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_faults_name_keywords(read, content, options, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(content, **options)
    assert "--" not in str(caught.value).partition(": ")[2]


def test_a_path_is_needed():
    with pytest.raises(ValueError, match="name of a file"):
        tc.read(io.StringIO(PLAIN))


def test_a_later_table(read):
    assert read(FRENCH, table=2).shape == (30, 4)
    assert_table(read(zipped(a=FRENCH, b=PLAIN), table=3), table())


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (None, ["rain_x", "wind_x", "rain_y", "wind_y", "rain_z", "wind_z"]),
        (["wind"], ["x", "y", "z"]),
        ("z, x", ["rain_z", "wind_z", "rain_x", "wind_x"]),
        (["rain", "z", "x"], ["z", "x"]),
        (["wind_z", "rain_x"], ["wind_z", "rain_x"]),
    ],
)
def test_parts_of_names_choose_columns(read, columns, names):
    assert list(read(LONG, by="site", columns=columns)) == names


def test_other_fields_than_the_closing_price(read):
    assert_table(read(QUOTES.to_csv(), columns="Open"), table(values=PRICES * 1.01))
    assert_table(read(QUOTES.to_csv(), columns="B,A"), table(values=PRICES)[["B", "A"]])


@pytest.mark.parametrize("seed", range(5))
def test_a_long_table_in_any_order_with_rows_lacking(read, seed):
    rng = np.random.default_rng(seed)
    wide = table().mask(rng.random((N, 4)) < 0.3).dropna(how="all")
    long = wide.rename_axis("date").reset_index().melt("date", var_name="k").dropna()
    long = pd.concat([long, long[:1]]).sample(frac=1, random_state=seed)
    assert_table(read(long.to_csv(index=False))[ABCD], wide)
    assert len(read(long.to_csv(index=False), by="")) == len(long)


def test_a_long_table_by_year(read):
    content = "country,year,a\n" + stacked("@,{t},{0}", ABCD, range(1900, 1900 + N))
    assert_table(read(content), table(index=range(1900, 1900 + N)))


def test_repeated_times_that_no_column_explains_are_kept(read):
    frame = read("date,A,B,C,D\n" + lines(ISO + FOUR, DAYS[: N // 2].repeat(2)))
    assert_array_equal(frame, VALUES)
    assert "60 row(s) repeat" in notes(frame)
    seasons = "year,kind,A,B\n" + stacked("{t},@,{0},{1}", ["wet", "dry"], range(1900, 1900 + N))
    assert read(seasons).shape == (2 * N, 2)
    assert "give by='kind'" in notes(read(seasons))
    moved = table().assign(site=np.repeat(["x", "y"], N // 2))
    assert "2 values of 'site', which share no time" in notes(read(moved.to_csv()))


def test_series_side_by_side_with_their_own_dates(read):
    content = "date,A,date,B\n" + lines(ISO + ",{0}," + ISO + ",{1}")
    assert "different" not in notes(read(content))
    assert "different dates at line 4" in notes(read(content.replace(",2001-01-03", ",2001-01-04")))


def test_the_hour_at_which_clocks_go_back_is_no_station(read):
    times = pd.date_range("2001-10-26", periods=N, freq="h", tz="America/New_York")
    frame = read("time,zone,A,B,C,D\n" + lines("{t:%Y-%m-%d %H:%M},{t:%Z}" + FOUR, times))
    assert_array_equal(frame, VALUES)


@pytest.mark.parametrize("write", ["to_csv", "to_parquet"])
def test_zoned_times(read, write):
    days = pd.date_range("2001-03-01", periods=N, tz="Europe/Paris")
    assert_table(read(getattr(table(index=days), write)()), table(index=days.tz_localize(None)))
    hours = pd.date_range("2001-10-26", periods=N, freq="h", tz="Europe/Paris")
    assert_table(read(getattr(table(index=hours), write)()), table(index=hours))


@pytest.mark.parametrize(
    "form",
    [
        "{t:%Y-%m-%d},{t:%I:%M %p}",
        "{t:%Y-%m-%d},{t:%H%M}",
        "{t:%d.%m.%Y %H:%M},x",
        "{t:%Y%m%d%H%M%S},x",
    ],
)
def test_times_of_day(read, form):
    assert_table(read("date,time,A,B,C,D\n" + lines(form + FOUR, HOURS)), table(index=HOURS))


def test_the_hour_24(read):
    text = lines("{t:%Y-%m-%d %H:%M}" + FOUR, HOURS).replace("12-31 00:00", "12-30 24:00")
    assert_table(read("date,A,B,C,D\n" + text), table(index=HOURS))


def test_returns_follow_the_dates(read):
    prices = table(values=PRICES)
    assert_table(read(prices.sample(frac=1, random_state=0).to_csv(), returns=True), RETURNS_TABLE)
    serial = prices.set_axis(range(36892, 36892 + N))[::-1].to_csv(index_label="date")
    assert_allclose(read(serial, returns=True), RETURNS_TABLE)
    assert "returns=True" in notes(read(prices.to_csv()))
    assert "returns" not in notes(read(RETURNS_TABLE.abs().to_csv()))
    assert "first row to be the oldest" in notes(read(prices.to_csv(index=False), returns=True))
    with pytest.raises(ValueError, match="day or the month first"):
        read(prices[:12].to_csv(date_format="%d/%m/%Y"), returns=True)


@pytest.mark.parametrize("code", ["-99.99", "-9999", "9999.9", "9.96921e+36", "-32768", "-9.9"])
def test_codes_are_found_in_every_column(read, code):
    content = "date,A,B,C,D\n" + lines(ISO + FOUR, values=GAPPY, gap=code)
    frame = read(content)
    assert_table(frame, table(values=GAPPY))
    assert f"{code} fills 7 cell(s) of 'B', 'D'" in notes(frame)
    assert_array_equal(read(content, na=""), np.nan_to_num(GAPPY, nan=float(code)))
    assert read(content, na={"D": code}).isna().sum().tolist() == [0, 0, 0, 3]


def test_a_code_in_one_column_is_a_value_in_another(read):
    humidity = np.minimum(np.random.default_rng(0).integers(60, 110, N), 99)
    frame = table(values=np.minimum(GAPPY, 20)).assign(humidity=humidity)
    assert_table(read(frame.to_csv(na_rep="99")), frame)


@pytest.mark.parametrize("seed", range(3))
def test_floods_are_not_taken_for_prices(read, seed):
    rain = pd.DataFrame(np.random.default_rng(seed).pareto(2, (N, 4)), DAYS, ABCD)
    assert "returns" not in notes(read(rain.ewm(alpha=0.1).mean().to_csv()))


def test_counts_are_not_flags(read):
    counts = np.random.default_rng(0).geometric(0.6, N)
    assert "claims" in read(table().assign(claims=counts).to_csv())
    scores = table(values=np.random.default_rng(0).integers(1, 6, (N, 4)))
    assert_table(read(scores.to_csv()), scores)


def test_empty_columns_are_named_together(read):
    few = np.where(np.arange(N) < 3, VALUES[:, 0], np.nan)
    frame = read(table().assign(E=np.nan, F=few, G=np.nan).to_csv())
    assert "3 columns, each because it is empty or nearly so: 'E', 'G', 'F'" in notes(frame)


PACKERS = [
    gzip.compress,
    bz2.compress,
    lzma.compress,
    lambda content: zipped(**{"data/a.csv": content, "__MACOSX/data/._a.csv": b"\0\5"}),
    lambda content: zipped(a=gzip.compress(content)),
    lambda content: tarred(a=content.decode()),
]


@pytest.mark.parametrize("pack", PACKERS)
def test_packed_files(read, monkeypatch, pack):
    packed = pack(PLAIN.encode())
    assert_table(read(packed), table())
    with pytest.raises(ValueError, match="not a readable"):
        read(packed[:-30])
    monkeypatch.setattr(sheet, "MAX_BYTES", len(PLAIN) - 1)
    assert len(packed) < sheet.MAX_BYTES
    with pytest.raises(ValueError, match="passes the limit"):
        read(packed)


def test_the_limits_hold_for_an_archive_as_a_whole(read, monkeypatch):
    with pytest.raises(ValueError, match="within each other"):
        read(zipped(a=zipped(b=zipped(c=zipped(d=PLAIN)))))
    monkeypatch.setattr(sheet, "MAX_BYTES", 2 * len(PLAIN))
    with pytest.raises(ValueError, match="passes the limit"):
        read(zipped(a=PLAIN, b=PLAIN, c=PLAIN))


def test_packed_bytes_count_once(read, monkeypatch):
    text = PLAIN + "\n" * 50_000
    monkeypatch.setattr(sheet, "MAX_BYTES", int(1.5 * len(text)))
    assert_table(read(tarred(a=text)), table())


def test_a_wide_table_is_not_cut_into_many_pieces():
    """Each piece of each column costs the compiling of several patterns."""
    rows = ((i + 1, [f"{i}.5"] * 3000) for i in range(200))
    options = Options(lambda note: None)
    assert blocks.to_tables(rows, "line", options)[0].open(options).cells[0].num_chunks == 1


@pytest.mark.parametrize("code", [-6999, -9.9, 65534, -99.99, 1e20])
def test_the_reader_and_the_fit_find_the_same_codes(read, code):
    coded = table(values=GAPPY).fillna(code)
    assert_table(read(coded.to_csv()), table(values=GAPPY))
    with pytest.warns(tc.TiesWarning) as caught:
        tc.standardize(coded)
    assert f"{code:.7g} in columns 'B', 'D'" in str(caught[-1].message)


def test_threads_leave_the_warning_filters_alone(tmp_path):
    book = io.BytesIO()
    table().to_excel(book)
    with zipfile.ZipFile(book) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    extension = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    page = "xl/worksheets/sheet1.xml"  # openpyxl warns that it drops such an extension
    parts[page] = parts[page].replace(b"</worksheet>", extension)
    (tmp_path / "file").write_bytes(zipped(**parts))
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        for frame in pool.map(tc.read, [tmp_path / "file"] * 8):
            assert_table(frame, table())
    assert warnings.filters == before


UNREAD = {
    "JSON": table().to_json(date_format="iso"),
    "a web page": "<!DOCTYPE html>\n" + table().to_html(),
    "XML": '<?xml version="1.0"?><a>1,2</a>',
    "a Python pickle": pickle.dumps(VALUES),
    "a GRIB file": b"GRIB\0\0\0\2",
    "an R data file": gzip.compress(b"RDX3\nX\n"),
    "an OpenDocument file": zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet"),
    "a 7-Zip archive": b"7z\xbc\xaf\x27\x1c",
    "in a fixed-width layout": "XX000000001200101PRCP" + "   12  6" * 31,
}


@pytest.mark.parametrize("what", UNREAD)
def test_other_formats_are_named(read, what):
    with pytest.raises(ValueError, match=f"it is {what}"):
        read(UNREAD[what])


@pytest.mark.parametrize(
    "column",
    [
        *(
            pa.array([b"\xff\0"] * N, kind)
            for kind in (pa.binary(), pa.large_binary(), pa.binary(2))
        ),
        pa.array([b"\xff\0"] * N).dictionary_encode(),
        pa.array([[1, 2]] * N),
        pa.array(range(N), pa.duration("s")),
    ],
    ids=lambda column: str(column.type),
)
def test_parquet_columns_of_other_types_are_set_aside(read, column):
    file = io.BytesIO()
    parquet.write_table(pa.Table.from_pandas(table()).append_column("blob", column), file)
    frame = read(file.getvalue())
    assert_table(frame, table())
    assert "'blob'" in notes(frame)


def test_a_long_parquet_file(read):
    long = pd.concat({key: table()[key] for key in ABCD}, names=["site", "date"]).to_frame("flow")
    assert_table(read(long.to_parquet()), table())
