"""The laws that tie the answers of one joint tail together, with flashy and slow variables.

Each holds to rounding, or to sampling error, if all the answers count storms in one catalogue.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tailclust as tc

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::tailclust.TailclustWarning")]

ROUNDING, PERIODS = 1 + 1e-6, (2, 30, 1000)


def rivers(seed, n=7305):
    """Two flashy rivers, one that follows them two days later, and a slow one with gaps."""
    rng = np.random.default_rng(seed)

    def persistent(memory):
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=n))

    rain = persistent(0.3)
    flows = {
        "flashy": 0.8 * rain + 0.6 * persistent(0.3),
        "twin": 0.8 * rain + 0.6 * persistent(0.6),
        "lagged": 0.7 * np.roll(rain, 2) + 0.7 * persistent(0.8),
        "slow": np.where(np.arange(n) // 200 % 10 == 3, np.nan, persistent(0.998)),
    }
    return 20 * np.exp(0.5 * pd.DataFrame(flows, pd.date_range("1990", periods=n)))


@pytest.fixture(scope="module")
def tails():
    return [tc.joint_tail(rivers(seed), missing="partial") for seed in range(3)]


def questions(tails, size):
    """A joint tail, and thresholds for some of its variables."""
    for J, period in itertools.product(tails, PERIODS):
        levels = dict(zip(J.fit.columns, J.return_level(period).values[0], strict=True))
        for names in itertools.combinations(levels, size):
            yield J, {name: levels[name] for name in names}


def sizes(answer):
    """The probability for a row, and the storms a year."""
    return np.array([answer.value, 1 / answer.return_period])


def test_a_level_has_its_own_return_period(tails):
    for J, period in itertools.product(tails, PERIODS):
        for name, level in zip(J.fit.columns, J.return_level(period).values[0], strict=True):
            assert J.probability({name: level}).return_period == pytest.approx(period, rel=0.01)


def test_a_higher_threshold_is_no_more_frequent(tails):
    for J, levels in questions(tails, 2):
        for name in levels:
            higher = J.probability(levels | {name: 1.05 * levels[name]})
            assert (sizes(higher) <= sizes(J.probability(levels)) * ROUNDING).all()


def test_one_more_variable_is_no_more_frequent(tails):
    for J, levels in questions(tails, 2):
        for name, mild in itertools.product(set(J.fit.columns) - set(levels), (15, 25, 60)):
            more = J.probability(levels | {name: mild})
            assert (sizes(more) <= sizes(J.probability(levels)) * ROUNDING).all()


def test_any_is_no_more_frequent_than_the_sum_of_its_parts(tails):
    for J, levels in questions(tails, 2):
        parts = sum(sizes(J.probability({name: level})) for name, level in levels.items())
        assert (sizes(J.probability(levels, how="any")) <= parts * ROUNDING).all()


def test_a_wider_window_gives_no_longer_a_period(tails):
    wider = {
        J: tc.joint_tail(rivers(i), missing="partial", window="7D") for i, J in enumerate(tails)
    }
    for J, levels in questions(tails, 2):
        assert (
            wider[J].probability(levels).return_period <= 1.05 * J.probability(levels).return_period
        )


def test_an_event_set_agrees_with_the_return_period_of_every_pair(tails):
    for J in tails:
        storms = J.event_set(4000, random_state=0).to_frame()
        levels = dict(zip(J.fit.columns, J.return_level(2).values[0], strict=True))
        for pair in itertools.combinations(levels, 2):
            limits = {name: levels[name] for name in pair}
            seen = (storms[[*pair]] > pd.Series(limits)).all(axis=1).sum()
            expected = 4000 / J.probability(limits).return_period
            assert abs(seen - expected) <= 4 * np.sqrt(expected) + 1
