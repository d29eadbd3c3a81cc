"""The laws that tie the answers of one joint tail together, on real and simulated records.

Each holds to rounding, or to sampling error, since all the answers count storms in one catalogue.
"""

import functools
import itertools

import numpy as np
import pandas as pd
import pytest
from benchmarks import joint_tables, joint_truths
from scipy.signal import lfilter

import tailclust as tc

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TailclustWarning")

ROUNDING, PERIODS = 1 + 1e-6, (2, 30, 1000)


def persistent(memory, n, rng):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=n))


def rivers(seed, n=7305):
    """Two flashy rivers, one that follows them two days later, and a slow one with gaps."""
    noise = functools.partial(persistent, n=n, rng=np.random.default_rng(seed))
    rain = noise(0.3)
    flows = {
        "flashy": 0.8 * rain + 0.6 * noise(0.3),
        "twin": 0.8 * rain + 0.6 * noise(0.6),
        "lagged": 0.7 * np.roll(rain, 2) + 0.7 * noise(0.8),
        "slow": np.where(np.arange(n) // 200 % 10 == 3, np.nan, noise(0.998)),
    }
    return 20 * np.exp(0.5 * pd.DataFrame(flows, pd.date_range("1990", periods=n)))


@functools.cache
def record(name):
    """Simulated rivers by their seed; or real returns, rain or hourly weather with gaps."""
    if isinstance(name, int):
        return rivers(name)
    return dict([*joint_tables.dated(), joint_tables.hourly()])[name].iloc[:, :4]


@functools.cache
def tail(name, window=None):
    return tc.joint_tail(record(name), missing="partial", window=window)


SLOW = [1, 2, "CRSPday", "RainIbk", "airports"]


@pytest.fixture(params=[0, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def name(request):
    return request.param


def questions(J, size, periods=PERIODS):
    """Thresholds for each set of so many variables."""
    for period in periods:
        levels = dict(zip(J.fit.columns, J.return_level(period).values[0], strict=True))
        for names in itertools.combinations(levels, size):
            yield {name: levels[name] for name in names}


def sizes(answer):
    """The probability for a row, and the storms a year."""
    return np.array([answer.value, 1 / answer.return_period])


def assert_rising(*answers):
    assert all((a <= b * ROUNDING).all() for a, b in itertools.pairwise(map(sizes, answers)))


@pytest.mark.parametrize("seed", range(3))
def test_a_level_has_its_own_return_period(seed):
    for period in PERIODS:
        for level in questions(tail(seed), 1, [period]):
            assert tail(seed).probability(level).return_period == pytest.approx(period, rel=0.01)


def test_a_higher_threshold_is_no_more_frequent(name):
    for levels in questions(J := tail(name), 2):
        for key in levels:
            assert_rising(J.probability(levels | {key: 1.05 * levels[key]}), J.probability(levels))


def test_one_more_variable_is_no_more_frequent(name):
    J, mild = tail(name), record(name).quantile([0.3, 0.7, 0.98])
    for levels in itertools.chain(questions(J, 1), questions(J, 2, [30])):
        fewer = J.probability(levels)
        for key in mild.columns.difference([*levels]):
            for level in mild[key]:
                assert_rising(J.probability(levels | {key: level}), fewer)


@pytest.mark.slow
def test_a_narrower_window_or_a_longer_duration_is_no_more_frequent(name):
    J, windows = tail(name), (0, 1, "3D", "10D", "60D", "100000D")
    for levels in itertools.chain(questions(J, 2, [2, 1000]), questions(J, 3, [30])):
        wider = [J.probability(levels, window=window) for window in windows]
        assert_rising(*(p for p in wider if p.return_period))
        assert_rising(*(J.probability(levels, lasting=rows) for rows in (30, 5, 2, 1)))
        assert_rising(*(J.probability(levels, window=2, lasting=rows) for rows in (6, 4, 1)))


@pytest.mark.parametrize("timing", [{}, {"window": "5D"}, {"lasting": 2}], ids=str)
def test_any_lies_between_its_largest_part_and_their_sum(name, timing):
    for levels in questions(J := tail(name), 2):
        parts = [sizes(J.probability({key: x}, **timing)) for key, x in levels.items()]
        either = sizes(J.probability(levels, how="any", **timing))
        assert (np.max(parts, axis=0) <= either * ROUNDING).all()
        assert (either <= sum(parts) * ROUNDING).all()


@pytest.mark.parametrize("timing", [{}, {"window": "5D"}, {"lasting": 3}], ids=str)
def test_a_condition_divides_by_its_own_probability(name, timing):
    for levels in questions(J := tail(name), 3, [2, 1000]):
        both, event = J.probability(levels, **timing), dict([levels.popitem()])
        given = J.probability(event, given=levels, **timing).value
        assert given * J.probability(levels, **timing).value > 1e-200
        assert given * J.probability(levels, **timing).value == pytest.approx(
            both.value, rel=1e-9, abs=0
        )


def test_an_upper_limit_is_within_frechets_bound(name):
    for pair in itertools.combinations(range(4), 2):
        assert (
            tail(name).probability(quantiles=0.999, variables=pair).interval[1] <= 1e-3 * ROUNDING
        )


def test_a_joint_tail_with_a_wider_window_gives_no_longer_a_period(name):
    for levels in questions(J := tail(name), 2):
        assert_rising(J.probability(levels), tail(name, "7D").probability(levels))


@pytest.mark.parametrize("seed", range(3))
def test_an_event_set_agrees_with_every_variable_and_pair(seed):
    storms = (J := tail(seed)).event_set(4000, random_state=0).to_frame()
    for limits in itertools.chain(questions(J, 1, [2, 30]), questions(J, 2, [2])):
        seen = (storms[[*limits]] > pd.Series(limits)).all(axis=1).sum()
        expected = 4000 / J.probability(limits).return_period
        assert abs(seen - expected) <= 4 * np.sqrt(expected) + 1


@pytest.mark.slow
@pytest.mark.xfail(reason="one row cannot hold the peaks of all the pairs in a long storm")
def test_an_event_set_agrees_with_every_pair_of_unlike_speeds():
    X = joint_truths.autoregressive(7305, np.random.default_rng(0), np.linspace(0.2, 0.99, 8))
    X = np.column_stack([np.roll(x, j) for j, x in enumerate(X.T)])
    J = tc.joint_tail(pd.DataFrame(X, pd.date_range("1990", periods=7305)))
    storms = J.event_set(40_000, random_state=0).to_frame()
    for limits in questions(J, 2, [2]):
        seen = (storms[[*limits]] > pd.Series(limits)).all(axis=1).sum()
        expected = 40_000 / J.probability(limits).return_period
        assert abs(seen - expected) <= 4 * np.sqrt(expected) + 1


def test_a_sample_agrees_with_every_variable_and_pair(name):
    rows = (J := tail(name)).sample(300_000, random_state=0).to_frame()
    for limits in itertools.chain(questions(J, 1, [1, 10]), questions(J, 2, [1])):
        seen = (rows[[*limits]] > pd.Series(limits)).all(axis=1).sum()
        expected = 300_000 * J.probability(limits).value
        assert abs(seen - expected) <= 4 * np.sqrt(expected) + 1


@pytest.mark.slow
@pytest.mark.parametrize("pair", [["flashy", "twin"], ["lagged", "twin"], ["slow", "flashy"]])
def test_a_contour_keeps_its_period_and_stays_within_the_levels(pair):
    curve = (J := tail(1)).contour(pair, return_period=10)
    for point in curve.points:
        assert J.probability(point, variables=pair).return_period == pytest.approx(10, rel=0.01)
    assert (curve.points <= J.return_level(10, variables=pair).values * 1.002).all()


def test_gauges_that_start_late_lose_none_of_their_dependence():
    rng = np.random.default_rng(0)
    common = rng.pareto(1, (14_000, 1)) * rng.lognormal(0, 0.3, (14_000, 7))
    X = pd.DataFrame(np.maximum(common, rng.pareto(1, common.shape)) ** 0.2)
    X = X.set_axis(pd.date_range("1970", periods=len(X)))
    X.iloc[:7000, 5:] = np.nan
    partial, dropped = (tc.joint_tail(X, missing=missing) for missing in ("partial", "drop"))
    periods = [J.probability(return_periods=10).return_period for J in (partial, dropped)]
    assert periods[0] == pytest.approx(periods[1], rel=0.2)


def test_a_window_longer_than_the_record_is_that_record():
    p = tail(0).probability(return_periods={0: 10}, window="100000D")
    assert p.value == pytest.approx(1 - np.exp(-20 / 10), rel=0.05)
    assert any("longer than the record" in note for note in p.notes)
