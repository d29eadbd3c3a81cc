"""Several files, each read by itself, and joined on time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from published import ABCD, DAYS, GAPPY, PRICES, RETURNS_TABLE, N, table, zipped

import tailclust as tc

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TailclustWarning")

RIVERS = ["Aire", "upper_Calder", "Tees", "Wharfe"]
FLOWS = table(RIVERS, values=GAPPY).rename_axis("date")


@pytest.fixture
def folder(tmp_path):
    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(text.encode())
        return tmp_path

    return write


def station(name, frame=FLOWS, header="flow", **options):
    return frame[[name]].dropna().to_csv(header=[header], **options)


def assert_table(frame, expected):
    assert sorted(frame) == sorted(expected)
    assert list(frame.index) == list(expected.index)
    assert_allclose(frame[list(expected)], expected)


def test_paths_a_folder_a_pattern_and_an_archive(folder):
    files = {f"data/gdf_{name}_daily.csv": station(name) for name in RIVERS}
    files["data/.checkpoints/gdf_Aire_daily.csv"] = station("Tees")
    root = folder(files)
    (root / "all.zip").write_bytes(zipped(**files))
    paths = [root / name for name in files][:4]
    for given in (paths, root / "data", root / "data" / "gdf_*.csv", root / "all.zip"):
        assert_table(tc.read(given), FLOWS)
    assert list(tc.read(paths[::-1])) == RIVERS[::-1]


def test_each_file_has_its_own_style(folder):
    styles = [{}, {"date_format": "%d/%m/%Y"}, {"date_format": "%m/%d/%Y", "sep": "\t"}]
    styles += [{"date_format": "%Y%m%d", "sep": ";", "decimal": ","}]
    headers = ["flow", "Q", "flow", "Abfluss"]
    files = {
        f"{name}.csv": station(name, FLOWS[::-1], header, **style)
        for name, header, style in zip(RIVERS, headers, styles, strict=True)
    }
    assert_table(tc.read(folder(files)), FLOWS)


def test_a_format_settles_only_the_dates_that_it_fits(folder):
    months = FLOWS.set_axis(pd.date_range("1990", periods=N, freq="MS", name="date"))
    files = {"Aire.csv": station("Aire", months, date_format="%d/%m/%Y")}
    root = folder(files | {"Tees.csv": station("Tees", months)})
    with pytest.raises(ValueError, match=r"Aire\.csv: line 3.* day or the month first"):
        tc.read(root)
    assert_table(tc.read(root, date_format="%d/%m/%Y"), months[["Aire", "Tees"]])


@pytest.mark.parametrize(
    "write",
    [
        lambda i, name: (f"download ({i}).csv", station(name, header=name)),
        lambda i, name: (f"{name}/flow.csv", station(name)),
        lambda i, name: (f"{i}.csv", FLOWS[[name]].assign(site=name).to_csv(header=["q", "site"])),
        lambda i, name: (f"day_{1950 + i}0101_20011231_{name}.txt", station(name)),
    ],
    ids=["columns", "folders", "a column of stations", "names with dates"],
)
def test_what_tells_the_stations_apart(folder, write):
    assert_table(tc.read(folder(dict(write(*pair) for pair in enumerate(RIVERS)))), FLOWS)


def test_a_file_for_each_station_and_year(folder):
    flows = FLOWS.set_axis(pd.date_range("2001-10-01", periods=N, name="date"))
    flows.loc["2002", "Aire"] = 0  # dry, and no gap
    years = [(name, year) for name in RIVERS for year in ("2001", "2002")]
    root = folder({f"{name}_{year}_1.csv": station(name, flows.loc[year]) for name, year in years})
    assert_table(tc.read(root), flows)


def test_pieces_of_one_record_are_joined_and_stations_with_no_common_time_are_not(folder):
    root = folder({"a/first.csv": FLOWS[:116].to_csv(), "a/rest.csv": FLOWS[116:].to_csv()})
    assert_table(tc.read(root / "a"), FLOWS)
    folder({"b/Aire.csv": station("Aire", FLOWS[:50]), "b/Tees.csv": station("Tees", FLOWS[70:])})
    apart = tc.read(root / "b")
    assert apart.count().to_dict() == {"Aire": 50, "Tees": 50}
    assert "of which 0 have a value in several columns" in apart.attrs["notes"][0]


def test_several_measurements_and_a_choice_among_them(folder):
    root = folder(
        {
            f"{name}.csv": table()[own].assign(height=i).to_csv(header=["rain", "wind", "height"])
            for i, (name, own) in enumerate({"York": ["A", "B"], "Hull": ["C", "D"]}.items())
        }
    )
    assert_table(tc.read(root), table(["rain_York", "wind_York", "rain_Hull", "wind_Hull"]))
    winds = table()[["B", "D"]].set_axis(["York", "Hull"], axis=1)
    for columns in ("wind", [3]):
        assert_table(tc.read(root, columns=columns), winds)
    assert list(tc.read(root, columns="York")) == ["rain", "wind"]
    with pytest.raises(ValueError, match="no column 'snow'"):
        tc.read(root, columns="snow")


@pytest.mark.parametrize("closing", ["Price", "Close", "Close/Last"])
def test_a_file_for_each_asset(folder, closing):
    fields = {closing: 1, "Open": 1.01, "High": 1.02, "Low": 0.98}
    quotes = [pd.DataFrame({k: v * own for k, v in fields.items()}, DAYS) for own in PRICES.T]
    root = folder({f"{name}.csv": own.to_csv() for name, own in zip(ABCD, quotes, strict=True)})
    assert_table(tc.read(root, returns=True), RETURNS_TABLE)


def test_other_files_are_left_out_aloud_but_a_station_with_a_fault_is_not(folder):
    files = {f"{name}.csv": station(name) for name in RIVERS}
    files |= {"README.txt": "Daily flows\n", "map.pdf": "%PDF"}
    root = folder(files | {"sites.csv": table().to_csv(index=False)})
    frame = tc.read(root)
    assert_table(frame, FLOWS)
    assert all(name in str(frame.attrs) for name in ("README.txt", "map.pdf", "sites.csv"))
    with pytest.raises(ValueError, match=r"map\.pdf: it is a PDF"):
        tc.read([root / "Aire.csv", root / "map.pdf"])
    for row, message in (
        ("2001-05-01,Ice", "'Ice'.* na='Ice'"),
        ("2001-01-05,1.0", "second value"),
    ):
        with pytest.raises(ValueError, match=rf"Tees\.csv.*{message}"):
            tc.read(folder({"Tees.csv": station("Tees") + row}))


def test_times_with_and_without_a_zone_are_not_mixed(folder):
    zoned = station("Tees", FLOWS.tz_localize("UTC"))
    with pytest.raises(ValueError, match="cannot be compared"):
        tc.read(folder({"Aire.csv": station("Aire"), "Tees.csv": zoned}))


def test_annual_maxima(folder):
    maxima = FLOWS.set_axis(pd.Index(np.arange(1900, 1900 + N), name="year"))
    assert_table(tc.read(folder({f"{k}.csv": station(k, maxima) for k in RIVERS})), maxima)
