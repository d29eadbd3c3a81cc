"""Return levels, samples, event sets, risks and contours: each agrees with `probability`."""

import pickle

import numpy as np
import pandas as pd
import plain_law
import pytest
from benchmarks import joint_truths
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import tailclust as tc
from tailclust._law.scores import exponential_scores
from tailclust._storms.extremal_index import extremal_index
from tailclust._time.runs import range_maxima

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")


def daily(X, columns=None):
    return pd.DataFrame(X, pd.date_range("1990", periods=len(X)), columns)


def weather(n=7305):
    """Two rivers and the rain, in storms; and a temperature that has nothing to do with them."""
    rng = np.random.default_rng(0)
    E = joint_truths.with_storms(joint_truths.Gaussian(0.8).sample(n, 3, rng), rng, 2)
    rain = (5 * np.maximum(E[:, 2] - 1, 0)).round(1)
    columns = [10 * np.expm1(0.2 * E[:, 0]), np.sqrt(E[:, 1]), rain, rng.normal(5, 6, n)]
    return daily(np.transpose(columns), ["Aire", "Calder", "rain", "heat"])


@pytest.fixture(scope="module", params=[None, "2D"])
def J(request):
    return tc.joint_tail(weather(), orders=3, window=request.param)


def test_running_maxima():
    rng = np.random.default_rng(0)
    series, rows = (
        np.repeat(rng.exponential(size=200), rng.integers(1, 4, 200))[:300],
        np.arange(300),
    )
    ends = np.minimum(rows + rng.integers(0, 20, 300), 300)
    expected = [series[i:end].max(initial=-np.inf) for i, end in zip(rows, ends, strict=True)]
    assert_array_equal(range_maxima(series, rows, ends), expected)


def test_the_extremal_index_follows_its_formula():
    scores = exponential_scores(joint_truths.autoregressive(5000, np.random.default_rng(0))[:, 2])
    levels = np.arange(0.7, 12, 0.1)
    found, _ = extremal_index(scores.values, np.minimum(np.arange(5000) + 4, 5000), levels)
    assert_allclose(found, plain_law.extremal_index(scores.values, levels), rtol=1e-4)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_return_level_asked_back_has_its_return_period(J, tail):
    levels = J.return_level([1, 10, 500], variables=["heat", "Aire"], tail=tail)
    assert levels.values.shape == (3, 2)
    for (name, period), (level, low, high) in levels.to_frame().iterrows():
        assert low < level < high
        assert J.probability({name: level}, tail=tail).return_period == pytest.approx(
            period, rel=0.02
        )
        own = J.probability(return_periods={name: period}, tail=tail)
        assert own.return_period == pytest.approx(period, rel=0.005)


def test_return_periods_in_a_question_are_those_levels(J):
    p = J.probability(return_periods=10, variables=[0, 1, 2], how=2)
    assert p.event.startswith("at least 2 of (Aire, Calder, rain) > its 10-year level")
    same = J.probability(J.return_level(10).values[0, :3], variables=[0, 1, 2], how=2)
    assert p.return_period == pytest.approx(same.return_period, rel=0.02)


def test_a_window_joins_floods_that_arrive_days_apart():
    x = np.random.default_rng(0).exponential(size=7307)
    frame = daily(np.transpose([x[2:], x[:-2]]))
    periods = [
        tc.joint_tail(frame, orders=2, window=window).probability(return_periods=5).return_period
        for window in (None, 1, 2, "2D", np.timedelta64(3, "D"))
    ]
    assert min(periods[:2]) > 500
    assert_allclose(periods[2:], 5, rtol=0.05)
    p = tc.joint_tail(frame, orders=2, window="2D").probability(6.0)
    assert p.n_storms == (np.diff(np.flatnonzero(x[2:-2] > 6), prepend=-9) > 3).sum()


def test_a_catalogue_has_its_stated_length():
    J = tc.joint_tail(weather(600).to_numpy(), orders=2, years=60)
    assert J.probability(quantiles={0: 0.99}).return_period == pytest.approx(10)
    assert len(J.event_set(1000, random_state=0)) == pytest.approx(10_000, rel=0.04)


def test_an_event_that_holds_most_of_the_time_has_no_return_period(J):
    p = J.probability({"Aire": -1})
    assert p.return_period is p.return_period_interval is None
    assert any("most of the time" in note for note in p.notes)


def test_a_sample_has_the_laws_probabilities_and_the_datas_habits(J):
    rows = J.sample(200_000, random_state=0)
    frame, record = rows.to_frame(), weather()
    for limits in ({"Aire": 30}, {"Aire": 20, "rain": 20}, {"Calder": 2, "heat": 10}, {"rain": 0}):
        share = (frame[[*limits]] > pd.Series(limits)).all(axis=1).mean()
        assert share == pytest.approx(J.probability(limits).value, rel=0.15)
    assert (frame.max() > record.max()).all()
    assert (frame[["Aire", "Calder"]] > 0).all(axis=None)
    assert_array_equal(frame.rain, frame.rain.round(1).clip(lower=0))
    assert frame.Aire.nunique() > 10 * record.Aire.nunique()
    assert set(rows.patterns[frame.Aire > 30]) <= {0, 1, 2}
    assert (rows.patterns == -1).mean() > 0.7


@pytest.mark.parametrize(
    "given",
    [
        {"Aire": 40},
        {"Aire": 1e4},
        {"Aire": 30, "heat": 25},
        {"thresholds": {"Aire": 30, "heat": 25}, "how": "any"},
        {"thresholds": {"heat": -15}, "tail": "lower"},
    ],
)
def test_every_row_of_a_stress_test_meets_its_condition(J, given):
    frame = J.sample(3000, given=given, random_state=0).to_frame()
    limits, sign = pd.Series(given.get("thresholds", given)), -1 if "tail" in given else 1
    passed = sign * frame[limits.index] > sign * limits
    assert (passed.any(axis=1) if "how" in given else passed.all(axis=1)).all()
    if given.get("Aire") != 1e4:
        expected = J.probability({"Calder": 2.2}, given=given).value
        assert (frame.Calder > 2.2).mean() == pytest.approx(expected, abs=0.1)


def test_opposed_variables_can_still_be_stressed_together():
    x = np.random.default_rng(0).normal(size=2000)
    rows = tc.joint_tail(np.transpose([x, -x]), orders=2).sample(50, given={0: 3, 1: 3})
    assert (rows.values > 3).all()


@pytest.mark.parametrize("method", ["sample", "event_set"])
def test_a_seed_fixes_a_simulation_for_any_threads(J, method):
    first, second, other = (
        getattr(J, method)(300, random_state=seed, n_jobs=n) for seed, n in ((1, 1), (1, 3), (2, 1))
    )
    assert_array_equal(first.values, second.values)
    assert not np.array_equal(first.values[:9], other.values[:9])


def test_an_event_set_has_the_return_periods(J):
    storms = J.event_set(years=10_000, random_state=0)
    levels, periods = J.return_level([2, 20]).values, np.array([[2], [20]])
    passed = storms.values[:, None] > levels
    assert_allclose(passed.sum(axis=0) * periods / 10_000, 1, atol=0.13)
    period = J.probability(levels[0, :2], variables=[0, 1]).return_period
    assert passed[:, 0, :2].all(axis=1).sum() == pytest.approx(10_000 / period, rel=0.25)
    assert (np.diff(storms.years) >= 0).all()
    assert storms.years[[0, -1]].tolist() == [1, 10_000]
    assert storms.patterns.min() == 0
    assert storms.to_frame().index.names == ["year", "pattern"]


def test_a_field_is_simulated_on_its_grid():
    import xarray as xr

    frame = weather(1500)
    coordinates = {"time": frame.index, "lat": [50, 51], "lon": [1, 2]}
    field = xr.DataArray(frame.to_numpy(copy=True).reshape(-1, 2, 2), coordinates)
    field[:, 1, 1] = np.nan
    storms = tc.joint_tail(field, orders=2).event_set(20, random_state=0)
    array = storms.to_xarray()
    assert array.dims == ("event", "lat", "lon")
    assert_array_equal(array.sel(lat=50, lon=2), storms.values[:, 1])
    assert array[:, 1, 1].isnull().all()
    assert_array_equal(array.year, storms.years)


@pytest.mark.parametrize("weights", [[0.6, 0.4, 0], [1, -1, 0], [-1, 0, -2]])
def test_the_risk_of_a_normal_portfolio(weights):
    covariance = np.array([[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]])
    X = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 10_000)
    r = tc.joint_tail(X, orders=3).risk(weights, quantile=0.999)
    scale, z = np.sqrt(weights @ covariance @ weights), stats.norm.isf(0.001)
    assert r.value == pytest.approx(scale * z, rel=0.06)
    assert r.interval[0] < scale * z < r.interval[1]
    assert r.shortfall == pytest.approx(scale * stats.norm.pdf(z) / 0.001, rel=0.08)
    assert r.scenario @ [w for w in weights if w] == pytest.approx(r.shortfall)
    assert r.pattern_shares.sum() == pytest.approx(1)


def test_a_risk_agrees_with_probabilities_and_levels(J):
    r = J.risk(lambda rows: rows.min(axis=1), variables=["rain", "Aire"], quantile=0.9995)
    assert J.probability(r.value, variables=[0, 2]).value == pytest.approx(0.0005, rel=0.06)
    r = J.risk({"Aire": 2}, return_period=100)
    assert r.value == pytest.approx(2 * J.return_level(100, variables=0).values.item(), rel=0.03)
    named = J.risk(lambda rows: rows["Aire"] - rows["heat"], variables=[3, 0], quantile=0.999)
    assert named.value == pytest.approx(J.risk({0: 1, 3: -1}, quantile=0.999).value)


def test_the_risk_of_lower_tails_is_a_low_quantile():
    X = np.random.default_rng(0).normal(size=(3000, 2))
    J = tc.joint_tail(X, orders=2, tail="lower")
    low, loss = (J.risk(weight, quantile=0.99) for weight in (1, -1))
    assert low.shortfall < low.value == -loss.value < -3
    assert J.risk(1, quantile=0.99, tail="upper").value > 3


def test_every_point_of_a_contour_has_its_return_period(J):
    c = J.contour(["rain", "Aire"], return_period=50)
    for point in (*c.points, c.design_event):
        p = J.probability(point, variables=c.columns)
        assert p.return_period == pytest.approx(50, rel=0.05)
    assert c.points[0, 0] < c.points[-1, 0]
    assert (c.interval[0] <= c.points).all()
    assert (c.points <= c.interval[1]).all()
    inner = J.probability(c.interval[0, len(c.points) // 2], variables=c.columns)
    assert inner.return_period_interval[1] == pytest.approx(50, rel=0.5)


def test_the_design_event_of_twin_variables_is_near_the_diagonal():
    X = joint_truths.Logistic(0.3).sample(7000, 2, np.random.default_rng(0))
    x, y = tc.joint_tail(daily(X), orders=1).contour([0, 1], return_period=20).design_event
    assert x == pytest.approx(y, rel=0.15)


def test_answers_are_frozen_print_and_pickle():
    J = tc.joint_tail(weather(1000).rename(columns={"Aire": "<b>"}), orders=2)
    for answer in (
        J,
        J.probability(return_periods=1),
        J.return_level(10),
        J.sample(5, random_state=0),
        J.risk(1, quantile=0.99),
        J.contour([0, 1], return_period=5),
    ):
        again = pickle.loads(pickle.dumps(answer))
        assert repr(again) == repr(answer)
        assert max(map(len, repr(answer).splitlines())) <= 88
        assert "&lt;b&gt;" in answer._repr_html_()
        assert not any(v.flags.writeable for v in vars(again).values() if isinstance(v, np.ndarray))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda J: J.sample(10**13), "n is too large"),
        (lambda J: J.event_set(10**13), "years is too large"),
        (lambda J: J.sample(0), "n must be"),
        (lambda J: J.sample(9, given={"thresholds": {2: -1}, "tail": "lower"}), "cannot occur"),
        (lambda J: J.sample(9, given="Aire"), "say what they pass"),
        (lambda J: J.return_level(0.001), "return_periods must be over"),
        (lambda J: J.return_level([]), "at least one"),
        (lambda J: J.probability(return_periods=-1), "positive numbers of years"),
        (lambda J: J.risk(1), "either quantile"),
        (lambda J: J.risk(0, quantile=0.9), "not all 0"),
        (lambda J: J.risk(lambda x: x, quantile=0.9), "one number for each row"),
        (lambda J: J.risk(lambda x: np.where(x[:, 0] > 90, np.nan, 1), quantile=0.999), "NaN"),
        (lambda J: J.contour([0, 1, 2], return_period=10), "exactly two"),
        (lambda J: tc.joint_tail(weather(99), window="soon"), "window must be"),
        (lambda J: tc.joint_tail(weather(99).to_numpy(), window="3D"), "no timestamps"),
        (lambda J: tc.joint_tail(weather(99), years=0), "years must be"),
    ],
)
def test_bad_requests(J, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(J)


@pytest.mark.parametrize(
    "ask",
    [
        lambda J: J.return_level(10),
        lambda J: J.probability(return_periods=10),
        lambda J: J.event_set(10),
        lambda J: J.risk(1, return_period=10),
        lambda J: J.contour([0, 1], return_period=10),
    ],
)
def test_a_return_period_needs_dates(ask):
    with pytest.raises(ValueError, match="no dates"):
        ask(tc.joint_tail(weather(300).to_numpy(), orders=1))


def wet_winters():
    X = weather().iloc[:, :2]
    return X.mul(np.exp(np.cos(2 * np.pi * X.index.day_of_year / 365.25) * 2), axis=0)


@pytest.mark.parametrize("window", ["3D", "14D"])
def test_a_window_hides_no_storm(window):
    X = wet_winters()
    plain, wide = (tc.joint_tail(X, orders=1, window=w) for w in (None, window))
    levels = plain.return_level([2, 10]).values
    assert_array_equal(wide.return_level([2, 10]).values, levels)
    assert wide.probability({0: levels[1, 0]}).return_period == pytest.approx(10, rel=0.02)
    assert wide.risk({0: 1}, return_period=10).value == pytest.approx(levels[1, 0], rel=0.05)
    storms = wide.event_set(4000, random_state=0).values
    assert (storms > levels[0]).sum(axis=0) == pytest.approx(2000, rel=0.1)
    assert wide.probability(levels[0]).return_period < plain.probability(levels[0]).return_period
    assert f"Both pass within {window}." in wide.contour([0, 1], return_period=10).notes


def test_a_window_shortens_a_joint_period_at_the_ten_year_level():
    X = wet_winters()
    plain, *wider = (tc.joint_tail(X, orders=1, window=w) for w in (None, "3D", "14D"))
    levels = plain.return_level(10).values[0]
    for wide in wider:
        assert wide.probability(levels).return_period < plain.probability(levels).return_period


def test_the_overlapping_windows_of_a_catalogue_are_one_storm():
    X = joint_truths.Logistic(0.5).sample(3000, 2, np.random.default_rng(0))
    plain, wide = (tc.joint_tail(X, orders=1, years=100, window=w) for w in (None, 2))
    levels = plain.return_level(10).values[0]
    assert (wide.event_set(5000, random_state=0).values > levels).sum(axis=0) == pytest.approx(
        500, rel=0.15
    )


def test_notes_count_storms_and_not_their_rows():
    X = weather()
    J = tc.joint_tail(X, orders=1, window="14D")
    rare = J.probability({"Aire": X["Aire"].nlargest(6).min()})
    assert rare.n_storms < 10 < rare.n_observed
    assert "too few storms" in rare.notes[0]
    for share in (0, 0.02, 0.3, 0.7):
        common = J.probability(X.iloc[:, :2].quantile(share) - 1e-9)
        assert not any("contradicts" in note or "too few" in note for note in common.notes)


def test_a_sample_says_when_it_runs_far_beyond_the_record():
    rng = np.random.default_rng(0)
    J = tc.joint_tail(np.column_stack([rng.pareto(1.5, 500), rng.random(500)]), orders=1)
    assert "Values of x0 span" in J.sample(200_000, random_state=0).notes[0]
    assert not any("span" in note for note in J.sample(20, random_state=0).notes)


def test_a_wide_window_is_fitted_to_enough_storms():
    wide, plain = (tc.joint_tail(weather(), orders=1, window=window) for window in ("14D", None))
    for pair in [0, 1], [0, 2], [1, 2]:
        far, near = (J.probability(return_periods=10, variables=pair) for J in (wide, plain))
        assert far.return_period < 2 * near.return_period
