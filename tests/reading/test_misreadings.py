"""Layouts that invite a wrong reading give the right values, or a refusal that names an option."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from published import (
    DAYS,
    FOUR,
    HOURS,
    ISO,
    PLAIN,
    VALUES,
    N,
    assert_table,
    lines,
    notes,
    stacked,
    table,
    zipped,
)


def noise(index, names="ab"):
    values = np.random.default_rng(0).gamma(2, 3, (len(index), len(names))).round(2)
    return pd.DataFrame(values, index, list(names)).rename_axis("date")


@pytest.mark.parametrize("form", ["%d-%b-%y", "%m/%d/%y", "%d.%m.%y %H:%M", "%y/%m/%d", "%y%m%d"])
@pytest.mark.parametrize(
    ("first", "last"), [(1942, 2020), (1890, 2015), (1901, 1960), (2003, 2019)]
)
def test_two_digit_years_run_on_and_end_in_the_past(read, form, first, last):
    expected = noise(pd.date_range(str(first), str(last), freq="37D"))
    found = read(expected.to_csv(date_format=form))
    assert_table(found, expected)
    assert f"read as {first} to {expected.index[-1].year}" in notes(found)


def test_two_digit_years_backwards_in_parts_and_by_station(read):
    expected = noise(pd.date_range("1942", periods=N, freq="237D"))
    assert_table(read(expected[::-1].to_csv(date_format="%d-%b-%y")), expected)
    days, values = expected.index, np.tile(expected, 3)
    assert_table(read("YY MM DD a b\n" + lines("{t:%y %m %d} {0} {1}", days, values)), expected)
    long = "site,date,flow\n" + stacked("@,{t:%d-%b-%y},{0}", "ab", days, values)
    assert_table(read(long), expected)


def test_a_century_that_cannot_be_told_is_refused(read):
    shuffled = noise(pd.date_range("1890", "2015", freq="37D")).sample(frac=1, random_state=0)
    with pytest.raises(ValueError, match="century"):
        read(shuffled.to_csv(date_format="%d-%b-%y"))


@pytest.mark.parametrize("form", ["%Y-%m-%d-%H", "%Y_%j_%H", "%Y%j%H", "%Hh %d%b%Y"])
def test_a_given_date_format_finds_its_column(read, form):
    text = noise(HOURS).rename_axis("when").to_csv(date_format=form)
    assert_table(read(text, date_format=form), noise(HOURS))


def test_a_date_format_that_fits_nothing_is_refused(read):
    with pytest.raises(ValueError, match="no column fits date_format="):
        read(noise(HOURS).to_csv(index=False), date_format="%Y-%m-%d")


def test_daily_series_are_matched_by_date_whatever_their_hour(read):
    rain, flow = noise(DAYS + pd.Timedelta("9h"))[["a"]], noise(DAYS)[["b"]]
    found = read(zipped(rain=rain.to_csv(), flow=flow.to_csv()))
    assert_table(found, noise(DAYS))
    assert "matched by date" in notes(found)
    long = pd.concat({"a": rain["a"], "b": flow["b"]}, names=["station"]).rename("x").to_csv()
    assert_table(read(long), noise(DAYS))
    assert_table(read(long, by="station"), noise(DAYS))
    assert read(rain.to_csv()).index[0].hour == 9


def test_flags_codes_and_completeness_are_told_by_their_values(read):
    rng, expected = np.random.default_rng(0), noise(pd.date_range("2001", periods=1000))
    others = {f"z{j}": 1 * (rng.random(1000) < 0.1) for j in range(5)}
    others["tiempo"] = rng.choice([0, 1, 2, 3, 45, 51, 53, 55, 61, 63, 65, 71, 73, 75], 1000)
    others["dekning"] = np.where(rng.random(1000) < 0.8, 100, rng.uniform(0, 100, 1000).round(1))
    assert_table(read(expected.assign(**others).to_csv()), expected)


def test_coarse_and_converted_measurements_stay(read):
    rng, days = np.random.default_rng(0), pd.date_range("2001", periods=3000)
    expected = noise(days).assign(
        wind=(5.144 * rng.poisson(8, 3000)).round(),
        rain=(2.54 * rng.geometric(0.1, 3000)).round() * (rng.random(3000) < 0.3),
        humidity=rng.normal(85, 12, 3000).round().clip(max=100),
    )
    assert_table(read(expected.to_csv()), expected)


def quotes(seed, names=("Eröffnung", "Hoch", "Tief", "Schluss", "Umsatz")):
    rng = np.random.default_rng(seed)
    paths = 50 * np.exp(rng.normal(0, 0.004, 5000).cumsum()).reshape(500, 10)
    columns = paths[:, 0], paths.max(1), paths.min(1), paths[:, -1], rng.lognormal(12, 1, 500)
    days = pd.bdate_range("2010", periods=500, name="Datum")
    return pd.DataFrame(dict(zip(names, columns, strict=True)), days).round(3)


def test_the_closing_price_is_told_by_its_values(read):
    one, two = quotes(0), quotes(1)
    assert_table(read(one[::-1].to_csv()), one[["Schluss"]])
    assert_table(read(one.iloc[:, ::-1].to_csv()), one[["Schluss"]])
    assert_table(read(one.to_csv(), columns=["Hoch", "Tief"]), one[["Hoch", "Tief"]])
    adjusted = one.assign(Bereinigt=one["Schluss"] * np.where(np.arange(500) < 200, 0.9, 1))
    assert_table(read(adjusted.to_csv()), adjusted[["Bereinigt"]])
    both = pd.DataFrame({"SAP": one["Schluss"], "BMW": two["Schluss"]})
    assert_table(read(zipped(SAP=one.to_csv(), BMW=two.to_csv())), both)
    flat = one.add_prefix("SAP.").join(two.add_prefix("BMW."))
    assert_table(read(flat.to_csv()), both.add_suffix(".Schluss"))


def test_levels_that_wander_together_are_no_quotes(read):
    rng = np.random.default_rng(0)
    wells = 80 + rng.normal(0, 0.1, (N, 1)).cumsum(axis=0) + rng.normal(0, 0.01, (N, 4))
    expected = table(values=(wells + np.array([0.1, 0, 0, -0.1])).round(3))
    assert_table(read(expected.to_csv()), expected)


@pytest.mark.parametrize(
    "legend", ["5 - missing value", "M - value is missing", "M = no such value"]
)
def test_a_legend_is_no_header(read, legend):
    found = read(f"# Flags\n# {legend}\n" + lines("{t:%Y/%m/%d %H:%M} {0} {c} 1", HOURS))
    assert_table(found, table(["column 3"], HOURS))


@pytest.mark.parametrize(
    "text",
    [
        "# The levels were checked,\nrevised, approved, signed, sealed, and filed\n" + PLAIN,
        "# The levels were checked\nin 1998 and 2004\n" + PLAIN,
        "Source: an office, its staff, their boats, two buoys, one mast\n" + PLAIN,
        PLAIN.replace("2001-02-01", "# The gauge was moved\nto the bridge, in May\n2001-02-01"),
        "date,A,B,C,D,note\n"
        + lines(ISO + FOUR + ",").replace(",\n2001-02-01", ",ice on\nthe weir\n2001-02-01"),
        "date,A,B,C,D,note\n"
        + lines(ISO + FOUR + ",").replace(",\n2001-02-01", ',"ice\non 3, 4, 5 May"\n2001-02-01'),
    ],
    ids=range(6),
)
def test_a_comment_may_run_onto_a_second_line(read, text):
    assert_table(read(text), table())


@pytest.mark.parametrize("scale", [1, 100])
def test_letters_after_numbers_are_flags(read, scale):
    expected = table(values=(scale * VALUES).round(2))
    cells = expected.map("{:.2f}".format if scale == 1 else "{:.0f}".format)
    cells.iloc[[0, 40], 1] += "E"
    cells.iloc[70] += "M"
    found = read(cells.to_csv())
    assert_table(found, expected)
    assert "na=['E', 'M']" in notes(found)
    expected.iloc[70] = np.nan
    assert_table(read(cells.to_csv(), na="M"), expected)
    cells.iloc[9, 2] += "K"
    with pytest.raises(ValueError, match="line 11, column 'C'"):
        read(cells.to_csv())


@pytest.mark.parametrize("absent", [[60], [0, 1, 60], slice(100), slice(20, None)])
def test_an_absent_last_cell_is_a_gap(read, absent):
    expected = table().copy()
    expected.iloc[absent, 3] = np.nan
    found = read(expected.to_csv(index_label="date", lineterminator="\n").replace(",\n", "\n"))
    assert_table(found, expected)
    assert "lack a cell" in notes(found)


@pytest.mark.parametrize(("name", "filler"), [("Vazao{:02}", np.nan), ("{}", -99), ("d{}_mm", 0)])
def test_the_days_of_a_month_are_not_variables(read, name, filler):
    months = pd.date_range("1990", periods=60, freq="MS")
    stations = noise(months, [name.format(day) for day in range(1, 32)])
    assert read(stations.to_csv()).shape == (60, 31)
    days = stations.where(np.arange(31) < months.days_in_month.to_numpy()[:, None], filler)
    with pytest.raises(ValueError, match=r"a column for each day.*columns="):
        read(days.to_csv())
    with pytest.raises(ValueError, match="a column for each day"):
        read(days.to_csv(header=False))


@pytest.mark.parametrize("form", [ISO + ",Calder,{0}", "Calder,x,{0}"])
def test_a_bad_first_row_is_no_title(read, form):
    text = "one,two,flow\n" + lines(form).replace(f",{VALUES[0, 0]:g}\n", ",about 24\n", 1)
    with pytest.raises(ValueError, match="line 2, column 'flow' holds 'about 24'"):
        read(text)


def test_a_bad_first_row_is_no_header(read):
    with pytest.raises(ValueError, match="line 1 could be names or data"):
        read("2000-12-31,broken\n" + lines(ISO + ",{0}"))


def test_a_file_that_was_cut_short_is_refused(read):
    with pytest.raises(ValueError, match="line 121 has 4 cells"):
        read(PLAIN[: PLAIN.rindex(",") - 1])


def test_prose_beside_a_comment_is_not_trusted_as_names(read):
    body = lines(ISO + " {0} {1} {2}")
    for above in (
        "# date A B C\n# 1 - good value\n",
        "# a note\nruns onto this line\n# date A B C\n",
    ):
        assert_table(read(above + body), table(["A", "B", "C"]))
    assert list(read("G = good value\n" + body)) == ["column 2", "column 3", "column 4"]
    for above in ("# Data are provisional here\n", "# a note\nruns onto this line\n"):
        assert "if it is prose, give header_row=0" in notes(read(above + body))
        assert_allclose(read(above + body, header_row=0), VALUES[:, :3])


def test_the_closing_price_is_told_by_its_name(read):
    names = ["Último", "Apertura", "Máximo", "Mínimo"]
    assert_table(read(table(names).to_csv()), table(names[:1]))


@pytest.mark.parametrize("above", ["when,A,B,C,D\n,m,s,g,K", "Station,A,B,C,D\nDate,m,s,g,K"])
def test_names_below_a_comment_stay_above_their_units(read, above):
    assert_table(read(f"# A note\n{above}\n" + lines(ISO + FOUR)), table())


def test_names_with_dashes_are_no_legend(read):
    names = ["PM10 - Leeds", "PM10 - York"]
    assert list(read(table(names).to_csv(index=False))) == names


def test_a_note_that_runs_on_starts_no_table(read):
    rows = lines(ISO + ",{0},").replace(",\n2001-02-01", ",ice on\nthe weir, for days\n2001-02-01")
    assert_table(read("date,A,note\n" + rows), table(["A"]))
