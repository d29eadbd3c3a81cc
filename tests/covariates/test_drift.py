"""The season and the slopes: against their formulas, against truths, and on bad covariates."""

import numpy as np
import pandas as pd
import pytest
from benchmarks import joint_truths
from benchmarks.changing import DAYS, Changing, warming
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, signal

import tailclust as tc
from tailclust._covariates import link
from tailclust._covariates.covariates import read_covariates
from tailclust._covariates.regression import QuantileFit, log_mean_excess, season_terms
from tailclust._table.times import timeline
from tailclust._time.dates import dates_of

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")

LAW = joint_truths.Gaussian(0.7)
PART = np.linspace(-0.5, 0.5, len(DAYS))
WINTER = np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)


def dates(index):
    labels = np.asarray(index)
    return dates_of(labels, timeline(labels))


def drift_of(values, index=DAYS, **options):
    return tc.joint_tail(values, index=index, orders=1, **options)._record.drift


def test_the_quantile_fit_minimises_the_smoothed_check_loss():
    rng, terms = np.random.default_rng(0), season_terms(dates(DAYS[:3000]), False)[:, [0, 1, 2]]
    y = terms @ [1, 2, -1] + rng.gumbel(size=3000)
    fit = QuantileFit(y, terms, 0.9)

    def loss(coefficients):
        residuals = (y - terms @ coefficients) / (0.12 * fit.spread)
        return np.mean(np.logaddexp(0, residuals) - 0.1 * residuals)

    assert_allclose(fit.coefficients, optimize.minimize(loss, [3, 2, -1]).x, atol=3e-3)
    assert_allclose(fit.coefficients, [1 - np.log(-np.log(0.9)), 2, -1], atol=0.2)


def test_the_mean_excess_follows_its_season_and_no_other():
    terms, noise = (
        season_terms(dates(DAYS), False),
        np.random.default_rng(0).laplace(size=len(DAYS)),
    )
    found = terms @ log_mean_excess(noise * np.exp(0.4 * WINTER), terms)
    assert_allclose(found, 0.4 * WINTER, atol=0.06)
    assert not log_mean_excess(noise, terms).any()


@pytest.mark.parametrize(
    ("kind", "make"),
    [
        (link.SHIFT, lambda z: 10 * WINTER + 2 * PART + 3 * z),
        (link.SHIFT, lambda z: 290 + 10 * WINTER + 2 * PART + 3 * z),
        (link.SHIFT, lambda z: 2 * PART + np.exp(z / 2) + 20),
        (link.SCALE, lambda z: np.exp(WINTER + 2 * PART + z)),
        (link.SCALE, lambda z: np.exp(2 * PART) * (30 + 3 * z)),
        (link.SCALE, lambda z: np.exp(2 * PART) * np.maximum(z, 0)),
        (link.VOLATILITY, lambda z: np.exp(2 * PART) * z),
    ],
)
def test_the_data_choose_between_a_shift_and_a_scaling(kind, make):
    x = make(np.random.default_rng(0).normal(size=len(DAYS)))
    drift = drift_of(x, season=True, covariates="time")
    assert drift.link(0).kind == kind
    assert 70 * drift.slopes.item() == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize("kind", ["shift", "scale"])
def test_the_extremes_are_left_with_no_season_and_no_trend(kind):
    X = Changing(kind, LAW, 3).sample(np.random.default_rng(0))
    fit = tc.fit(X, season=True, covariates="time", orders=2)
    days = X.index[fit.sample.rows]
    for parts in (
        days.quarter,
        (days.year - 1950) // 18 * (days.year < 2004) + 3 * (days.year > 2003),
    ):
        assert_allclose(np.unique(parts, return_counts=True)[1], len(days) / 4, rtol=0.2)
    assert not any("Check the data" in note for note in fit.selection.notes)
    assert f"the season and the change with time ({kind}s: 0, 1)" in repr(fit).replace("\n ", "")


def test_a_daily_cycle_goes_too():
    hours = pd.date_range("2000", periods=3 * 8766, freq="h")
    noise = np.random.default_rng(0).normal(size=(len(hours), 2))
    X = pd.DataFrame(noise + 3 * np.sin(2 * np.pi * hours.hour.to_numpy() / 24)[:, None], hours)
    counts = np.bincount(hours[tc.fit(X, season=True, orders=2).sample.rows].hour // 4)
    assert_allclose(counts, counts.mean(), rtol=0.2)


def test_a_record_of_winters_alone():
    X = Changing("shift", LAW, 1).sample(np.random.default_rng(0))
    X = X[X.index.month.isin([11, 12, 1, 2, 3])]
    fit = tc.fit(X, season=True, covariates="time", orders=2)
    shares = X.index[fit.sample.rows].month.value_counts() / X.index.month.value_counts()
    assert_allclose(shares, 0.1, rtol=0.25)
    assert_allclose(70 * fit._drift.slopes, 2, rtol=0.3)


def test_a_models_calendar_has_its_own_year():
    import xarray as xr

    times = xr.date_range("2000", periods=360 * 40, calendar="360_day", use_cftime=True)
    found = dates(times)
    assert_array_equal(found.years, times.year)
    assert_array_equal(found.months, times.month)
    cycle = 5 * np.cos(2 * np.pi * np.arange(len(times)) / 360)[:, None, None]
    values = cycle + np.random.default_rng(0).normal(size=(len(times), 2, 2))
    field = xr.DataArray(values, {"time": times}, ("time", "y", "x"))
    fit = tc.fit(field, season=True, orders=4)
    assert_allclose(np.bincount(found.months[fit.sample.rows])[1:], 120, rtol=0.35)
    assert_array_equal(fit.predict(field)[fit.sample.rows], fit.clustering.labels)


def slow_noise(seed, years, d=1):
    """Days without a trend, whose years resemble each other."""
    rng = np.random.default_rng(seed)
    annual = signal.lfilter([0.4], [1, -0.6], rng.normal(size=years + 20))[20:]
    days = DAYS[DAYS.year < 1950 + years]
    return pd.DataFrame(annual[days.year - 1950, None] + rng.normal(size=(len(days), d)), days)


def false_trends(years):
    """The mean absolute change over such records, and how often its error misses 0."""
    drifts = [
        tc.fit(slow_noise(s, years, 2), covariates="time", orders=1)._drift for s in range(30)
    ]
    slopes = np.array([drift.slopes[0, 0] for drift in drifts])
    raw = slopes + [drift.influences[-1, 0, 0] for drift in drifts]
    errors = np.array([np.linalg.norm(drift.influences[:-1, 0]) for drift in drifts])
    return years * np.abs(slopes).mean(), np.mean(np.abs(raw) > 1.96 * errors)


@pytest.mark.parametrize("years", [2, 3, 6, 12])
def test_a_short_record_buys_no_trend(years):
    assert false_trends(years)[0] < 0.1


@pytest.mark.slow
def test_a_slopes_error_allows_for_years_that_resemble_each_other():
    assert false_trends(60)[1] <= 0.12


@pytest.mark.parametrize(
    "covariates",
    [
        lambda w: w,
        lambda w: w.to_dict(),
        lambda w: w.reset_index(),
        lambda w: w.to_xarray(),
        lambda w: w.iloc[::-1],
        lambda w: w.set_axis(pd.to_datetime(w.index.astype(int).astype(str) + "-07-01")),
        lambda w: w.set_axis(pd.period_range(str(int(w.index[0])), periods=len(w), freq="Y")),
        lambda w: w[(m := pd.date_range("1950", "2019", freq="ME")).year].set_axis(m),
        lambda w: w[(d := DAYS[:25_000]).year].set_axis(d + pd.Timedelta("12h")),
        lambda w: __import__("polars").from_pandas(w.reset_index()),
    ],
)
def test_covariates_by_year_by_month_or_by_day(covariates):
    annual, days = warming(), DAYS[:24_000]
    found = read_covariates(covariates(annual))
    assert_array_equal(found.on(dates(days))[:, 0], annual[days.year])
    assert found.in_year(1990) == pytest.approx(annual[1990])


YEARS = pd.Series(np.sin(np.arange(70.0)), range(1950, 2020), name="index")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": YEARS.loc[1951:]}, "365 of 1,500 rows have no value, the first in 1950"),
        ({"covariates": YEARS.drop(1952)}, "the first in 1952"),
        ({"covariates": YEARS.where(YEARS.index != 1952)}, "the first in 1952"),
        ({"covariates": YEARS * np.inf}, "infinite|finite"),
        ({"covariates": YEARS.clip(5)}, "'index' is constant"),
        ({"covariates": YEARS.to_frame().assign(again=2 * YEARS)}, "'again' repeats 'index'"),
        ({"covariates": pd.concat([YEARS, YEARS])}, "two values for one year"),
        ({"covariates": YEARS.to_numpy()}, "indexed by year or by date"),
        ({"covariates": "warming"}, 'must be "time"'),
        ({"season": "yes"}, "season must be"),
        ({"season": True, "index": np.arange(1500)}, "season=True needs to know when"),
    ],
)
@pytest.mark.parametrize("function", [tc.fit, tc.joint_tail, tc.group_variables, tc.bootstrap])
def test_bad_covariates(function, options, message):
    X = np.random.default_rng(0).normal(size=(1500, 2))
    with pytest.raises(ValueError, match=message):
        function(X, **{"index": DAYS[:1500]} | options)


def shared_seasons(seed, n=7305):
    """Two pairs that depend on each other. Each variable shares its season with a stranger."""
    rng = np.random.default_rng(seed)
    Z = np.hstack([LAW.normal(n, 2, rng), LAW.normal(n, 2, rng)])
    return pd.DataFrame(Z + 3 * np.outer(WINTER[:n], [1, -1, 1, -1]), DAYS[:n], [*"abcd"])


def test_every_front_takes_the_options():
    import dask.array as da

    X, options = shared_seasons(0), {"season": True, "covariates": YEARS}
    assert tc.group_variables(X, 2).members == (("a", "c"), ("b", "d"))
    assert tc.group_variables(X, **options).members == (("a", "b"), ("c", "d"))
    fit = tc.fit(X, orders=2, **options)
    assert sorted(fit.group_members) == [("a", "b"), ("c", "d")]
    lazy = tc.fit(da.from_array(X.to_numpy(), (2000, 3)), index=X.index, orders=2, **options)
    boot = tc.bootstrap(X, n_resamples=3, orders=2, random_state=0, **options)
    estimator = tc.estimators.TailClustering(orders=2, **options).fit(X)
    steady = tc.stability(X, fractions=[0.1], orders=2, **options).fits[0]
    for other in (lazy, boot.fit, estimator.result_, steady):
        assert_array_equal(other.sample.rows, fit.sample.rows)
    plain = X - 3 * np.outer(WINTER[:7305], [1, -1, 1, -1])
    right = tc.estimators.TailClustering(orders=2).fit(plain).score(plain)
    assert estimator.score(X) == pytest.approx(right, rel=0.1)
    other = shared_seasons(1) - 3 * np.outer(WINTER[:7305], [1, -1, 1, -1])
    assert tc.compare(X, other).p_value < 0.01 < tc.compare(X, other[[*"dcba"]], **options).p_value


def test_new_rows_go_through_the_same_change():
    X = shared_seasons(0)
    fit = tc.fit(X, orders=2, season=True, covariates=YEARS.loc[:1969])
    expected = np.full(len(X), -1)
    expected[fit.sample.rows] = fit.clustering.labels
    assert_array_equal(fit.predict(X, extreme_only=True), expected)
    assert_array_equal(fit.predict(X.iloc[900:999], extreme_only=True), expected[900:999])
    assert_array_equal(fit.predict(X.reset_index(), index="index"), fit.predict(X))
    with pytest.raises(ValueError, match="no dates"):
        fit.predict(X.to_numpy())
    later = X.iloc[:5].set_axis(pd.date_range("1990", periods=5))
    with pytest.raises(ValueError, match="must cover every row"):
        fit.predict(later)
    assert len(fit.predict(later, covariates=YEARS)) == 5


def test_a_fill_value_is_still_found():
    X = shared_seasons(0)
    X.iloc[::400, 0] = 9999
    with pytest.warns(tc.TailclustWarning, match="9999"):
        assert "9999" in tc.fit(X, season=True, orders=2).selection.notes[0]
