"""Answers for one year's climate, for some months, and their ratios."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from benchmarks import joint_truths
from benchmarks.changing import DAYS, Changing
from numpy.testing import assert_allclose
from scipy import stats

import tailclust as tc
from tailclust._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")

LAW = joint_truths.Logistic(0.6)
WARMING = pd.Series(np.linspace(0, 1.5, 106), range(1950, 2056), name="warming")


@pytest.fixture(scope="module", params=["shift", "scale"])
def case(request):
    truth = Changing(request.param, LAW, 1)
    X = truth.sample(np.random.default_rng(0))
    return tc.joint_tail(X, season=True, covariates=WARMING), truth, X


def test_an_answer_is_for_its_year(case):
    J, truth, _ = case
    level = truth.level(2019, 2)
    for year, view in (2019, J), (1950, J.at(year=1950)), (2050, J.at(year=2050)):
        p = view.probability(level)
        assert p.interval[0] < truth.chance(level, year) < p.interval[1]
        assert f"the climate of {year} (warming = " in " ".join(p.notes)
        assert any("beyond its fitted range" in note for note in p.notes) == (year > 2019)
    assert J.at(covariates={"warming": 0}).probability(level).value == pytest.approx(
        J.at(year=1950).probability(level).value
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["shift", "scale"])
def test_a_joint_twenty_year_event_in_the_first_and_the_last_year(kind):
    truth, errors = Changing(kind, LAW, 1), []
    levels = {year: truth.level(year) for year in (1950, 2019)}
    for rng in map(np.random.default_rng, range(20)):
        J = tc.joint_tail(truth.sample(rng), season=True, covariates="time", orders=1)
        errors += [J.at(year=y).probability(x).value * 20 * 365.25 for y, x in levels.items()]
    assert np.abs(np.log(errors)).mean() < np.log(1.5)


def test_a_ratio_holds_the_truth_and_shares_its_errors(case):
    J, truth, _ = case
    level = truth.level(2019)
    now, then = J.probability(level), J.at(year=1950).probability(level)
    r, right = now.ratio(then), truth.chance(level, 2019) / truth.chance(level, 1950)
    assert float(r) == pytest.approx(now.value / then.value)
    assert 1 < r.interval[0] < right < r.interval[1] < now.interval[1] / then.interval[0] / 2
    assert_allclose(then.ratio(now).interval, 1 / np.array(r.interval[::-1]))
    assert now.ratio(now).interval == (1, 1)
    assert repr(pickle.loads(pickle.dumps(r))) == repr(r)


def test_a_ratio_may_be_infinite():
    J = tc.joint_tail(np.random.default_rng(0).random(500), bounds={0: (0, 1)})
    possible, impossible = J.probability(0.9), J.probability(1.0)
    r = possible.ratio(impossible)
    assert r.value == r.interval[1] == math.inf
    assert "ratio is infinite" in r.notes[0]
    assert impossible.ratio(possible).value == 0
    with pytest.raises(ValueError, match="neither event"):
        impossible.ratio(impossible)


def test_the_ratio_of_two_records_counts_both_errors():
    tables = (np.random.default_rng(seed).normal(size=5000) for seed in range(2))
    p, q = (tc.joint_tail(x).probability(2.5) for x in tables)
    r = p.ratio(q)
    assert "share no replicates" in r.notes[-1]
    assert r.interval[1] / r.interval[0] > p.interval[1] / p.interval[0]


@pytest.mark.slow
def test_every_kind_of_answer_agrees_and_names_its_climate(case):
    J = case[0].at(year=2050)
    levels, curve = J.return_level(10), J.contour([0, 1], return_period=10)
    storms, risk = J.event_set(3000, random_state=0), J.risk({0: 1}, return_period=10)
    assert J.probability({0: levels.values[0, 0]}).return_period == pytest.approx(10, rel=0.01)
    assert J.probability(curve.design_event).return_period == pytest.approx(10, rel=0.01)
    assert risk.value == pytest.approx(levels.values[0, 0], rel=0.01)
    assert_allclose((storms.values > levels.values).sum(axis=0), 300, rtol=0.2)
    losses = storms.exceedance_curve(lambda x: x.max(axis=1).clip(0))
    for answer in (J, levels, curve, storms, risk, losses, J.sample(5)):
        assert "climate of 2050" in " ".join(repr(answer).split())


@pytest.mark.slow
def test_the_slopes_error_enters_every_interval():
    X = Changing("shift", LAW, 1).sample(np.random.default_rng(1))
    J = tc.joint_tail(X, covariates="time", orders=1)

    def widths(year):
        view = J.at(year=year)
        level = view.return_level(1)
        p, curve = view.probability(level.values[0]), view.contour([0, 1], return_period=1)
        ends = level.interval[:, 0, 0], np.log(p.interval), curve.interval[:, 13, 0]
        return np.ptp([*ends, view.risk(1, quantile=0.99).interval], axis=1)

    assert (widths(2300) > 2 * widths(1985)).all()


def test_storms_fall_in_their_season(case):
    J, _, X = case
    storms = J.event_set(500, random_state=0)
    large = storms.days_of_year[storms.values[:, 0] > J.return_level(1).values[0, 0]]
    seen = X[0].nlargest(150).index.day_of_year
    assert_allclose(np.quantile(large, [0.25, 0.75]), np.quantile(seen, [0.25, 0.75]), atol=15)


def test_some_months_alone(case):
    J, _, X = case
    winter, days = J.at(year=1985, months=[12, 1, 2]), X[X.index.month.isin([12, 1, 2])]
    level = days.quantile(0.97)
    p, counted = winter.probability(level), (days > level).all(axis=1)
    assert p.value == pytest.approx(counted.mean(), rel=0.2)
    assert p.return_period == pytest.approx(70 / counted.sum(), rel=0.25)
    assert "Jan, Feb, Dec alone" in " ".join(p.notes)
    assert not any("gaps are filled" in note for note in p.notes)
    dates = winter.event_set(50, random_state=0).days_of_year
    assert ((dates <= 60) | (dates >= 335)).all()
    assert winter.at(months=range(1, 13)).probability(level).value == pytest.approx(
        J.at(year=1985).probability(level).value
    )


def test_floors_and_bounds_are_kept():
    rng, part = np.random.default_rng(0), np.linspace(-1, 1, len(DAYS))
    z = rng.normal(size=(3, len(DAYS)))
    columns = {"rain": np.exp(part) * z[0].clip(0), "humidity": 100 / (1 + np.exp(-z[1] - part))}
    X = pd.DataFrame(columns | {"cover": (50 + 30 * z[2] + 20 * part).clip(0, 100)}, DAYS)
    J = tc.joint_tail(X, covariates="time", bounds={"humidity": (0, 100)}, orders=1)
    for year in (1800, 2200):
        rows = J.at(year=year).sample(20_000, random_state=0).to_frame()
        assert (rows >= 0).all(axis=None)
        assert (rows[["humidity", "cover"]] <= 100).all(axis=None)
        assert (rows.rain == 0).mean() == pytest.approx(0.5, abs=0.02)


def test_a_volatility_as_the_covariate():
    rng, days = np.random.default_rng(0), pd.bdate_range("2000", periods=4000)
    logs = pd.Series(np.repeat(rng.normal(0, 0.5, 80), 50), days, name="log volatility")
    X = pd.DataFrame(joint_truths.Gaussian(0.5).normal(4000, 2, rng), days).mul(
        np.exp(logs), axis=0
    )
    assert any("volatility of" in note for note in tc.joint_tail(X).probability(3).notes)
    J = tc.joint_tail(X, covariates=logs, tail="lower")
    for log in (-0.5, 0.7):
        risk = J.at(covariates=log).risk([1, 1], quantile=0.99)
        assert risk.value == pytest.approx(stats.norm.ppf(0.01) * 3**0.5 * np.exp(log), rel=0.1)


def test_spells_of_volatility_get_advice_about_volatility():
    sizes = np.repeat([1, 1.8, 1, 3.5, 1], [100, 650, 1400, 250, 1600])[:, None]
    returns = sizes * joint_truths.Gaussian(0.5).normal(4000, 10, np.random.default_rng(0))
    (note, *_) = tc.fit(returns, tail="lower", orders=2).selection.notes
    assert "volatility" in note
    assert "Fit returns" not in note


@pytest.mark.parametrize("kind", ["shift", "scale"])
def test_a_trend_under_a_season_gets_a_note_with_its_size(kind):
    X = Changing(kind, LAW, 1.5).sample(np.random.default_rng(0))
    high = X[0] > X[0].quantile(0.95)
    factor = high.loc["1997":].mean() / high.loc[:"1972"].mean()
    J = tc.joint_tail(X, season=True, orders=1)
    for answer in J.probability(quantiles=0.99), J.return_level(10):
        (note,) = (note for note in answer.notes if "has a trend" in note)
        assert f"factor of {factor:.2g} for 0" in note


def test_a_steady_record_seldom_gets_that_note():
    tables = (Changing("shift", LAW, 0).sample(np.random.default_rng(s)) for s in range(20))
    notes = (tc.joint_tail(X[0][200:]).return_level(10).notes for X in tables)
    assert sum("trend" in " ".join(own) for own in notes) <= 1


def test_it_prints_each_change(case):
    J, truth, _ = case
    (line,) = (line for line in repr(J).splitlines() if line.startswith("0 "))
    _, verb, slope, _, error = line.replace("%", "").split()
    right = 2 if truth.kind == "shift" else 100 * np.expm1(0.3)  # a unit of warming takes 70 years
    assert verb == f"{truth.kind}s"
    assert abs(float(slope) - right) < 3 * float(error) < right


def test_later_years_are_predicted_with_the_trend_and_missed_without():
    X = Changing("shift", LAW, 2).sample(np.random.default_rng(0))
    plain, moving = (tc.joint_tail(X, orders=1, covariates=c) for c in (None, "time"))
    assert plain.backtest(later=True).total["predicted"] < 0.5
    test = moving.backtest(later=True)
    assert 0.8 < test.total["predicted"] < 1.25
    earlier = X[: int(0.7 * len(X))]
    assert test.observed[0] == pytest.approx(
        (X[0][len(earlier) :] > earlier[0].quantile(0.98)).sum(), abs=2
    )


def test_saving_and_pickling_keep_the_climate(case, tmp_path):
    J, truth, X = case
    for view in J, J.at(covariates=0.3, months=[6, 7]):
        view.save(tmp_path / "tail.json")
        for again in tc.load(tmp_path / "tail.json"), pickle.loads(pickle.dumps(view)):
            assert repr(again) == repr(view)
            for ask in (lambda J: J, lambda J: J.at(year=2040)):
                level = truth.level(2019)
                assert repr(ask(again).probability(level)) == repr(ask(view).probability(level))
    J.fit.save(tmp_path / "fit.json")
    assert (tc.load(tmp_path / "fit.json").predict(X) == J.fit.predict(X)).all()


def test_a_dask_array_gives_the_same():
    import dask.array as da

    X = Changing("scale", LAW, 2).sample(np.random.default_rng(0))
    X.iloc[5000:6000, 0] = np.nan
    options = {"index": X.index, "season": True, "covariates": "time", "missing": "partial"}
    tables = X.to_numpy(), da.from_array(X.to_numpy(), (9000, 1))
    held, lazy = (tc.joint_tail(table, **options).at(year=1960).probability(6) for table in tables)
    assert repr(held) == repr(lazy)


def test_the_figure_follows_the_levels(case):
    from matplotlib.figure import Figure

    J, _, X = case
    ax = tc.plot.trend(J, 0, return_periods=[5], ax=Figure().subplots())
    years, levels = ax.lines[0].get_data()
    assert_allclose(ax.collections[0].get_offsets()[:, 1], X[0].groupby(X.index.year).max())
    for i in (0, -1):
        assert levels[i] == pytest.approx(
            J.at(year=years[i]).return_level(5).values[0, 0], rel=1e-3
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year": 2100}, "no value in 2100; they run from 1950 to 2055"),
        ({"year": 1990.5}, "year must be"),
        ({"covariates": {"heat": 1}}, "keys from 'warming'"),
        ({"covariates": {"warming": np.nan}}, "finite"),
        ({"months": [0]}, "months must be"),
        ({"months": 13}, "from 1 to 12"),
    ],
)
def test_bad_climates(case, options, message):
    with pytest.raises(ValueError, match=message):
        case[0].at(**options)


def test_what_a_climate_needs():
    X = np.random.default_rng(0).normal(size=(200, 2))
    with pytest.raises(ValueError, match="margins change"):
        tc.joint_tail(X).at(year=2000)
    with pytest.raises(ValueError, match="months needs dates"):
        tc.joint_tail(X).at(months=1)
    with pytest.raises(ValueError, match="no row in the months"):
        tc.joint_tail(X, index=DAYS[:200]).at(months=12)
    with pytest.raises(ValueError, match="margins are fixed"):
        tc.joint_tail(X, index=DAYS[:200], covariates="time", margins={0: stats.norm()})


def test_the_command(tmp_path, capsys):
    X = (
        Changing("shift", LAW, 1)
        .sample(np.random.default_rng(0))
        .round(2)
        .set_axis(["a", "b"], axis=1)
    )
    X.to_csv(tmp_path / "heat.csv", index_label="date")
    WARMING.to_csv(tmp_path / "warming.csv", index_label="year")
    flags = f"--thresholds 30 --season --covariates {tmp_path / 'warming.csv'} --year 2040"
    assert (
        main(
            ["probability", str(tmp_path / "heat.csv"), *flags.split(), "--months", "5-8", "--json"]
        )
        == 0
    )
    J = tc.joint_tail(X, season=True, covariates=WARMING).at(year=2040, months=[5, 6, 7, 8])
    assert json.loads(capsys.readouterr().out)["probability"] == pytest.approx(
        J.probability(30).value
    )


def test_the_error_of_a_scale_leaves_a_lower_limit_within_the_record():
    rng, days = np.random.default_rng(0), pd.date_range("2000", "2011-12-31")
    wetness = rng.normal(size=12)[days.year - 2000]  # so the slope is very uncertain
    flows = pd.DataFrame(np.exp(wetness[:, None] + rng.normal(size=(len(days), 2))), days)
    J = tc.joint_tail(flows, covariates="time")
    low = J.return_level([2, 10, 100]).interval[0]
    assert (np.diff(low, axis=0) > 0).all()
    assert (low[0] > flows.median()).all()
    assert J.risk([1, 1], return_period=10).interval[0] > flows.sum(axis=1).median()
