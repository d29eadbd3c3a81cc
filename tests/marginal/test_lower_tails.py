"""Lower tails of variables that cannot be negative, and of those that can."""

import numpy as np
import pytest
from scipy import signal, stats

import tailclust as tc

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")


def flows(law, seed=0):
    """Twenty years at two gauges, whose droughts last for weeks."""
    noise = np.random.default_rng(seed).normal(size=(2, 7500))
    return law.ppf(stats.norm.cdf(signal.lfilter([np.sqrt(1 - 0.97**2)], [1, -0.97], noise))).T


def below(X, *limits):
    J = tc.joint_tail(X, orders=1, tail="lower", random_state=0)
    return [J.probability({0: limit}) for limit in limits]


@pytest.mark.parametrize("law", [stats.gamma(2), stats.lognorm(0.8)])
def test_a_low_flow_gets_ever_rarer_towards_zero(law):
    X = flows(law)
    limits = [*X[:, 0].min() * np.array([2, 1, 0.5, 0.01, 1e-6]), 0, -1]
    chances = np.array([*map(float, below(X, *limits))])
    assert (np.diff(chances[:-1]) < 0).all()
    assert (chances[-2:] < 1e-299).all()


def test_the_hundred_year_low_flow():
    law, truth = stats.gamma(2), 1 / 36524
    found = [below(flows(law, seed), law.ppf(truth))[0] for seed in range(9)]
    assert np.median([abs(np.log(p.value / truth)) for p in found]) < np.log(10)
    assert all(p.interval[0] < truth < p.interval[1] for p in found)


def test_a_river_that_dries_up_goes_no_lower():
    X = np.maximum(flows(stats.gamma(2)) - 0.2, 0)
    dry, negative = below(X, 1e-9, 0)
    assert dry.interval[0] < (X[:, 0] == 0).mean() < dry.interval[1]
    assert negative.value < 1e-299


def test_the_bound_holds_in_any_units_and_from_either_side():
    X = flows(stats.gamma(2))
    limit = X[:, 0].min() / 2
    turned = tc.joint_tail(-1000 * X, orders=1, random_state=0).probability({0: -1000 * limit})
    assert turned.value == pytest.approx(below(X, limit)[0].value)


def test_a_frost_that_was_never_seen_is_possible():
    X = np.random.default_rng(0).normal(8, 2, (3000, 2))
    assert X[:, 0].min() > 0
    (frost,) = below(X, 0)
    assert 0.1 < frost.value / stats.norm.cdf(-4) < 10
    assert any("no sign of a bound" in note for note in frost.notes)


def test_an_impossible_part_of_an_event():
    J = tc.joint_tail(flows(stats.gamma(2)), orders=1, tail="lower", random_state=0)
    assert J.probability([-1, 0.2]).value < 1e-299
    assert J.probability([-1, 0.2], how="any").value == pytest.approx(
        J.probability({1: 0.2}).value, rel=0.01
    )
    assert J.probability({0: -1}, given={1: 0.2}).value < 1e-290
