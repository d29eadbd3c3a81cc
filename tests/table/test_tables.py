"""Names and row labels, from each kind of table through to the results."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from reference import factor_table

import tailclust as tc

X = np.round(100 * factor_table(400))
NAMES, DAYS = ("a", "b", "c", "d", "e"), pd.date_range("2001-01-01", periods=400)
FRAME = pd.DataFrame(X, DAYS, NAMES)
ARRAY = xr.DataArray(X, {"time": DAYS, "site": list(NAMES)})
TABLES = {
    "pandas": FRAME,
    "nullable": FRAME.astype({"a": "Int64", "b": "Float64", "c": object, "d": "int64[pyarrow]"}),
    "polars": pl.DataFrame(X, schema=NAMES).cast({"a": pl.Int32, "b": pl.Decimal(12, 1)}),
    "DataArray": ARRAY,
    "Dataset": ARRAY.to_dataset("site"),
}


def fit(table, **options):
    return tc.fit(table, orders=3, random_state=0, **options)


@pytest.mark.parametrize("kind", TABLES)
def test_labels_reach_the_results(kind):
    table, plain = TABLES[kind], fit(X, tail={0: "lower"})
    result = fit(table, tail={"a": "lower"})
    assert_array_equal(result.model.coefficients, plain.model.coefficients)
    for part in (result, result.sample, result.clustering, result.measure, result.model):
        assert part.columns == NAMES
    events = result.events()
    assert_array_equal(events.index, events["row"] if kind == "polars" else DAYS[events["row"]])
    assert_array_equal(events["pattern"], result.predict(table)[events["row"]])
    assert tuple(result.model.to_frame().index) == tuple(result.sample.to_frame().columns) == NAMES
    Z = tc.standardize(table)
    assert type(Z) is type(table)
    assert tc.cluster(tc.extremes(Z), 2).columns == NAMES
    assert_array_equal(tc.extremes(Z).index, fit(table).sample.index)


@pytest.mark.parametrize("kind", ["pandas", "polars", "DataArray", "Dataset"])
def test_predict_matches_columns_by_name(kind):
    result, table = fit(FRAME), TABLES[kind]
    names = list(NAMES[::-1])
    turned = table.sel(site=names) if kind == "DataArray" else table[names]
    assert_array_equal(result.predict(turned), result.predict(X))
    with pytest.raises(ValueError, match="no column is called 'c'"):
        result.predict(FRAME.drop(columns="c"))


@pytest.mark.parametrize(
    "table",
    [
        FRAME.assign(site="x"),
        FRAME.assign(site=pd.Series(["1"] * 400, DAYS, object)),
        FRAME.assign(site=pd.Categorical(X[:, 0])),
        FRAME.assign(site=DAYS),
        FRAME.assign(site=1j),
        TABLES["polars"].with_columns(site=pl.lit("x")),
        TABLES["Dataset"].assign(site=("time", ["x"] * 400)),
    ],
)
def test_a_column_that_is_not_numeric_is_refused_by_name(table):
    with pytest.raises(ValueError, match="column 'site'"):
        fit(table)


def test_time_may_be_the_second_dimension():
    assert_array_equal(fit(ARRAY.T).sample.index, fit(FRAME).sample.index)
    assert_array_equal(fit(ARRAY.T).model.coefficients, fit(FRAME).model.coefficients)


@pytest.mark.parametrize("kind", ["pandas", "nullable", "polars"])
def test_dropped_rows_are_counted_and_positions_kept(kind):
    table = TABLES[kind].clone() if kind == "polars" else TABLES[kind].copy()
    for i in range(4):
        if kind == "polars":
            table = table.with_columns(
                pl.when(pl.int_range(pl.len()) != 10 * i + 3).then(pl.nth(i))
            )
        else:
            table.iloc[10 * i + 3, i] = None
    with pytest.raises(ValueError, match=r"row 3( \(2001-01-04.*\))?, column 'a'"):
        fit(table)
    kept = np.delete(np.arange(400), [3, 13, 23, 33])
    result = fit(table, missing="drop")
    assert_array_equal(result.sample.rows, kept[fit(X[kept]).sample.rows])
    assert (result.sample.n_rows, result.sample.n_dropped) == (396, 4)
    assert "4 rows dropped" in repr(result)


def test_every_kind_of_time_declusters_alike():
    expected = fit(X, decluster=3).sample.rows
    zoned = DAYS.tz_localize("UTC").tz_convert("Europe/Paris")
    dated = TABLES["polars"].with_columns(day=pl.Series(DAYS.date.tolist()))
    for table, options in [
        (FRAME, {"decluster": pd.Timedelta(days=3)}),
        (FRAME.set_axis(zoned), {"decluster": "72h"}),
        (FRAME.to_period("D"), {"decluster": "3 days"}),
        (FRAME.reset_index(names="day"), {"decluster": "3D", "index": "day"}),
        (dated, {"decluster": datetime.timedelta(3), "index": "day"}),
    ]:
        assert_array_equal(fit(table, **options).sample.rows, expected)


def test_printing_shows_the_support_and_escapes_names():
    result = tc.fit(FRAME.rename(columns={"a": "<script>&", "b": "x\x1b[2J"}), random_state=0)
    text, html = str(result), result._repr_html_()
    for shown in (
        "Order 3",
        "runner-up",
        "weight",
        f"{result.model.coefficients[0, 0]:.3f}",
        "c, d",
    ):
        assert shown in text
        assert shown in html
    assert "&lt;script&gt;&amp;" in html
    assert "<script>" not in html
    assert "\x1b" not in text


def test_a_climate_models_calendar(tmp_path):
    days = xr.date_range("2000-02-01", periods=400, calendar="360_day", use_cftime=True)
    result = fit(ARRAY.assign_coords(time=days), decluster="3D")
    assert_array_equal(result.sample.rows, fit(X, decluster=3).sample.rows)
    result.save(tmp_path / "fit.json")
    assert list(tc.load(tmp_path / "fit.json").sample.index) == list(days[result.sample.rows])


def test_labelled_arguments_go_by_name():
    turned = pd.Series(["lower", *["upper"] * 4], NAMES[::-1])
    assert fit(FRAME, tail=turned).tail == (*["upper"] * 4, "lower")
    model, levels = fit(FRAME).model, {"e": 0.9, "a": 0.99}
    expected = model.exceedance_probability([0.99, 0.9], variables=["a", "e"])
    assert model.exceedance_probability(pd.Series(levels), variables=["a", "e"]) == expected
    assert model.exceedance_probability(levels) == pytest.approx(expected)
    with pytest.raises(ValueError, match="no order"):
        model.exceedance_probability([0.99, 0.9], variables={"a", "e"})
    assert model.stdf(FRAME.iloc[0, ::-1]) == model.stdf(X[0])
    assert_array_equal(model.stdf(FRAME.iloc[:, ::-1]), model.stdf(X))


def test_other_frames_are_refused_rather_than_stripped_of_names():
    for call in (fit, fit(FRAME).predict):
        with pytest.raises(ValueError, match="convert it to pandas"):
            call(TABLES["polars"].to_arrow())
