"""Answers against known truths. tests/benchmarks/joint.py measures the same at length."""

import numpy as np
import pytest
from benchmarks import joint_truths
from scipy import stats

import tailclust as tc
from tailclust._support.counts import inflation

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")

FACTORS = {"max-linear": 1.4, "independent": 1.01, "logistic": 1.3}
FACTORS |= {"inverted logistic": 2.5, "Gaussian": 2.5, "Student": 4}


def prepared(X, **options):
    return tc.joint_tail(X, orders=1, random_state=0, **options)


@pytest.mark.parametrize("family", FACTORS)
def test_the_truths_are_those_of_their_samples(family):
    rng = np.random.default_rng(0)
    law, tails = joint_truths.truths(rng)[family], np.array([0.1, 0.2, 0.3])
    share = (law.sample(40_000, 3, rng) > -np.log(tails)).all(axis=1).mean()
    assert law.exceed([0, 1, 2], tails) == pytest.approx(share, abs=4 * (share / 40_000) ** 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("family", FACTORS)
def test_known_truths(family):
    errors, covered = [], []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        law = joint_truths.truths(rng)[family]
        J = tc.joint_tail(law.sample(5000, 6, rng), random_state=0)
        for tails in np.full(2, 1e-4), np.full(4, 1e-3), np.array([1e-2, 1e-3, 1e-4]):
            variables = [*range(len(tails))]
            p, truth = (
                J.probability(quantiles=1 - tails, variables=variables),
                law.exceed(variables, tails),
            )
            errors.append(abs(np.log(p.value / truth)))
            covered.append(p.interval[0] <= truth <= p.interval[1])
    assert np.exp(np.median(errors)) < FACTORS[family]
    assert np.mean(covered) >= 0.8


def test_independent_blocks_multiply():
    rng, laws = (
        np.random.default_rng(0),
        [joint_truths.Logistic(0.4), joint_truths.Gaussian(0.7)] * 2,
    )
    p = prepared(np.hstack([law.sample(5000, 6, rng) for law in laws])).probability(quantiles=0.997)
    truth = np.prod([law.exceed(range(6), np.full(6, 0.003)) for law in laws])
    assert abs(np.log10(p.value / truth)) < 1
    assert any("(x6, x7, x8, x9, x10, x11)" in note for note in p.notes)


def test_a_mild_threshold_on_a_loose_variable_costs_little():
    rng = np.random.default_rng(0)
    X = joint_truths.Logistic(0.2).sample(8000, 2, rng)
    J = prepared(np.column_stack([X, X[:, 0] + 6 * rng.normal(size=8000)]))
    pair = J.probability(quantiles={0: 0.9999, 1: 0.9999}).value
    assert 0.6 < J.probability(quantiles={0: 0.9999, 1: 0.9999, 2: 0.01}).value / pair < 1.3


def test_a_common_event_has_its_counted_share():
    X = joint_truths.Gaussian(0.5).sample(4000, 3, np.random.default_rng(0))
    J = prepared(X)
    for how in (1, 2, 3):
        p, count = (
            J.probability([0.5, 0.7, 0.9], how=how),
            ((X > [0.5, 0.7, 0.9]).sum(1) >= how).sum(),
        )
        assert p.n_observed == count
        assert p.value == pytest.approx(
            count / 4000, abs=(count * (1 - count / 4000)) ** 0.5 / 4000
        )


def test_storms_widen_the_interval():
    rng = np.random.default_rng(0)
    X = np.repeat(joint_truths.Gaussian(0.7).sample(2000, 2, rng), 4, axis=0)
    assert inflation(X[:, 0] > 3) == pytest.approx(4, rel=0.25)
    stormy, shuffled = (prepared(Y).probability(quantiles=0.98) for Y in (X, rng.permutation(X)))
    assert np.ptp(stormy.interval) / np.ptp(shuffled.interval) == pytest.approx(2, rel=0.25)


def test_the_margins_error_is_in_the_interval():
    X = joint_truths.Logistic(0.3).sample(4000, 2, np.random.default_rng(0))
    fitted = prepared(X).probability([10, 10])
    known = prepared(X, margins={0: stats.expon(), 1: stats.expon().cdf}).probability([10, 10])
    assert known.value == pytest.approx(prepared(X).probability(quantiles=-np.expm1(-10)).value)
    assert fitted.interval[1] / fitted.interval[0] > 5 * known.interval[1] / known.interval[0]
    assert fitted.interval[0] < known.value < fitted.interval[1]


def test_dry_days_and_rounding_leave_the_tail_alone():
    law = joint_truths.Logistic(0.5)
    X = law.sample(20_000, 2, np.random.default_rng(0))
    rain = np.maximum(X - 2.2, 0).round(1)  # dry on nine days in ten
    J = prepared(rain, fraction=0.02)
    assert J.probability({0: 0}).value == pytest.approx((rain[:, 0] > 0).mean())
    assert J.probability({0: -1}).value == 1
    assert J.probability({0: 3.0}).value == pytest.approx(np.exp(-5.25), rel=0.15)
    truth = law.exceed([0, 1], np.full(2, 1e-3))
    assert J.probability(quantiles=0.999).value == pytest.approx(truth, rel=0.2)
    assert any("dry days" in note for note in J.probability(quantiles=0.5).notes)


def test_an_unseen_event_is_never_zero():
    rng = np.random.default_rng(0)
    u = rng.random(2000)
    J = prepared(np.column_stack([u, -u, rng.random(2000) < 0.3]))
    for question in ({0: 0.99, 1: -0.01}, {0: 5}, {2: 1}):
        p = J.probability(question)
        assert p.n_observed == 0
        assert 0 < p.value < 1e-3
        assert any("cannot support" in note for note in p.notes)


@pytest.mark.xfail(reason="a moved storm is a fifth too short in the variables that follow it")
def test_rarer_joint_storms_are_shorter():
    """Floods rise and fall, so a higher level is passed for fewer days."""
    law, shape, errors = joint_truths.Gaussian(0.3), np.exp(-(np.linspace(-2, 2, 25) ** 2)), []
    for seed in range(10):
        peaks = law.sample(400, 3, np.random.default_rng(seed))
        X = (peaks[:, None] * shape[:, None]).reshape(-1, 3)
        p = prepared(X, years=400, decluster=3).probability([4, 4, 4])
        days = 25 * p.value * p.return_period  # to a storm
        excess = np.random.default_rng(0).exponential(0.53, 10_000)  # η times an exponential
        truth = ((4 + excess[:, None]) * shape > 4).sum(axis=1).mean()
        errors.append(np.log(days / truth))
    assert abs(np.mean(errors)) < 0.15
