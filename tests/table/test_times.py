"""Clock changes, ensembles, and dates in the wrong place."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from reference import factor_table

import tailclust as tc

X = factor_table(900)


def storms(index, run, rows):
    Z = np.ones((len(index), 2))
    Z[rows] = 50
    return len(tc.extremes(Z, index=index, count=len(rows), decluster=run))


@pytest.mark.parametrize("run", ["1D", "1 day", datetime.timedelta(1), np.timedelta64(1, "D")])
@pytest.mark.parametrize("change", ["2021-03-28", "2021-10-31"])
def test_a_day_survives_a_clock_change(run, change):
    start = pd.Timestamp(change) - pd.Timedelta(days=5)
    local = pd.date_range(start, periods=12, tz="Europe/Berlin")
    shown = pd.date_range(start, periods=12, tz="UTC").tz_convert("Europe/Berlin")
    offsets = np.array([datetime.datetime.fromisoformat(day.isoformat()) for day in local])
    for index in (local, shown, offsets, pl.Series(local)):
        assert storms(index, run, [4, 5, 6, 7]) == 1
        assert storms(index, run, [4, 6]) == 2


def test_hours_are_elapsed_time():
    days = pd.date_range("2021-10-26", periods=12, tz="Europe/Berlin")
    assert (storms(days, "24h", [5, 6]), storms(days, "25h", [5, 6])) == (2, 1)


@pytest.mark.parametrize("run", [2, "2D"])
@pytest.mark.parametrize("layout", ["member first", "time first", "shuffled"])
def test_each_member_is_declustered_alone(run, layout):
    days = pd.date_range("2000", periods=300, unit="ns")
    frame = pd.DataFrame(X, pd.MultiIndex.from_product([list("abc"), days]))
    frame.iloc[[299, 300]] = 1e6 * X[:2]  # the end of one member, and the start of the next
    apart = np.arange(900) + 10 * (np.arange(900) // 300)
    expected = tc.extremes(frame.to_numpy(), index=apart.astype("M8[D]"), decluster="2D")
    if layout != "member first":
        frame = (
            frame.swaplevel().sort_index()
            if layout == "time first"
            else frame.sample(frac=1, random_state=0)
        )
    assert_array_equal(tc.extremes(frame, decluster=run).radii, expected.radii)
    assert tc.bootstrap(frame, decluster=run, block=50, n_resamples=2, orders=3).n_failed == 0


def test_levels_that_only_divide_one_record_are_no_members():
    days = pd.date_range("2000-12-30", periods=6)
    assert storms(pd.MultiIndex.from_arrays([days.year, days]), "1D", [1, 2]) == 1
    with pytest.raises(ValueError, match="level of a MultiIndex"):
        storms(pd.MultiIndex.from_product([[0, 1], [0, 1, 2]]), "1D", [1, 2])


DAYS = pd.date_range("2000", periods=900)


@pytest.mark.parametrize(
    "columns",
    [DAYS, DAYS.date, DAYS.to_period("D"), DAYS.strftime("%d/%m/%Y"), DAYS.tz_localize("UTC")],
)
def test_dates_as_columns_are_refused(columns):
    with pytest.raises(ValueError, match=r"are dates.*pass X\.T"):
        tc.fit(pd.DataFrame(X.T, columns=columns))


def test_variables_may_be_named_by_dates():
    tc.standardize(pd.DataFrame(X, DAYS, DAYS[:5]))
    with pytest.warns(tc.TailclustWarning, match="are dates"):
        tc.standardize(pd.DataFrame(X, columns=DAYS[:5]))


@pytest.mark.parametrize("jitter", ["float32", "logger"])
@pytest.mark.parametrize("run", ["1h", "90min", "3h", "1D"])
def test_jitter_splits_no_storm(run, jitter):
    hours, rng = np.arange(900), np.random.default_rng(0)
    days = (9000 + hours / 24).astype(np.float32).astype(float) - 9000
    seconds = 86400 * days if jitter == "float32" else 3600 * hours + rng.uniform(-90, 90, 900)
    rough, exact = (
        tc.extremes(X, index=index, decluster=run).rows
        for index in ((1e6 * seconds).astype("M8[us]"), hours.astype("M8[h]"))
    )
    assert_array_equal(rough, exact)


def test_exact_and_random_times_get_no_slack():
    months = pd.date_range("2001", periods=24, freq="MS")
    assert (storms(months, "30D", [0, 1]), storms(months, "31D", [0, 1])) == (2, 1)
    seconds = np.append([0, 1001], 2000 + np.random.default_rng(0).exponential(3000, 500).cumsum())
    assert storms(seconds.astype("M8[s]"), "1000s", [0, 1]) == 2


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_nanoseconds_may_span_more_than_292_years(zone):
    dates = pd.date_range("1750", periods=900, freq="6MS", unit="ns", tz=zone)
    fine, coarse = (
        tc.fit(X, index=index, decluster="400D", orders=3, random_state=0).sample.rows
        for index in (dates, dates.as_unit("s"))
    )
    assert_array_equal(fine, coarse)
    assert storms(dates, "400D", [0, 899]) == 2


def test_zoned_labels_come_back_as_timestamps():
    hours = pd.date_range("2021-10-20", periods=900, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame(X, hours)
    for sample in (tc.extremes(frame), tc.extremes(frame.reset_index(), index="index")):
        assert (type(sample.index), sample.index.dtype) == (np.ndarray, object)
        assert [*map(repr, sample.index)] == [*map(repr, hours.to_numpy()[sample.rows])]
    lacking = hours.insert(3, pd.NaT)[:900]
    for index in (lacking, lacking.to_numpy()):
        with pytest.raises(ValueError, match="row 3 has no timestamp"):
            tc.extremes(X, index=index, decluster="1D")
