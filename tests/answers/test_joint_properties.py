"""What holds for every table and every question."""

import itertools
import math
import pickle

import numpy as np
import pytest

import tailclust as tc

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")
SLACK = 1 + 1e-9


def awkward(seed, n=1200):
    """Dependent, opposed, independent, dry and rounded columns, in storms and with gaps."""
    rng = np.random.default_rng(seed)
    common = rng.standard_t(3, (n, 1))
    X = common * [1, 1, 0.5, -0.6, 0, 1] + rng.normal(size=(n, 6)) * rng.uniform(0.1, 1.5, 6)
    X = X[np.cumsum(rng.random(n) < 0.7) - 1]
    X[:, 1], X[:, 5] = np.maximum(X[:, 1] - 1, 0), X[:, 5].round(1)
    X[100:250, 2] = np.nan
    return X


def prepared(X, **options):
    return tc.joint_tail(X, missing="partial", orders=2, random_state=0, **options)


@pytest.fixture(
    scope="module", params=[0, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, 2, 3, 4, 5))]
)
def case(request):
    return prepared(awkward(request.param)), request.param


def random_levels(rng, size):
    variables = rng.permutation(6)[:size].tolist()
    return dict(
        zip(variables, 1 - 10 ** -rng.uniform(0.05, rng.choice([2, 4, 12]), size), strict=True)
    )


def random_condition(rng):
    size = int(rng.integers(1, 4))
    return {"quantiles": random_levels(rng, size), "how": int(rng.integers(1, size + 1))}


@pytest.mark.parametrize("conditional", [False, True])
def test_a_higher_level_never_gives_a_higher_probability(case, conditional):
    J, rng = case[0], np.random.default_rng(case[1])
    for _ in range(4 if conditional else 10):
        levels = random_levels(rng, int(rng.integers(2, 6)))
        how, given = (
            int(rng.integers(1, len(levels) + 1)),
            random_condition(rng) if conditional else None,
        )
        before = 1.0
        for _ in range(8):
            now = J.probability(quantiles=levels, how=how, given=given)
            assert 0 < now.interval[0] <= now.value <= now.interval[1] <= 1
            assert now.value <= before * SLACK
            j, before = rng.choice(list(levels)), now.value
            levels[j] = min(1 - (1 - levels[j]) * rng.choice([0.99, 0.7, 0.1]), 1 - 1e-15)


def test_a_higher_threshold_never_gives_a_higher_probability(case):
    J = case[0]
    for j, others in ((0, {}), (1, {}), (5, {0: 2.0, 1: 1.0})):
        thresholds = [-1e300, -50, -1, 0, *np.geomspace(0.1, 1e4, 25), 1e300]
        values = np.array([float(J.probability(others | {j: x})) for x in thresholds])
        assert (values[1:] <= values[:-1] * SLACK).all()
        assert values[-1] > 0


@pytest.mark.parametrize("conditional", [False, True])
def test_more_exceedances_are_never_likelier(case, conditional):
    J, rng = case[0], np.random.default_rng(case[1] + 50)
    for _ in range(4 if conditional else 10):
        levels = random_levels(rng, int(rng.integers(2, 7)))
        given = random_condition(rng) if conditional else None
        hows = ["any", *range(2, len(levels)), "all"]
        values = [float(J.probability(quantiles=levels, how=how, given=given)) for how in hows]
        assert all(b <= a * SLACK for a, b in itertools.pairwise(values))
        if not conditional:
            tails = 1 - np.array([*levels.values()])
            assert tails.max() <= values[0] * SLACK <= tails.sum() * SLACK**2
            assert tails.sum() - (len(tails) - 1) <= values[-1] * SLACK <= tails.min() * SLACK**2


@pytest.mark.parametrize("level", [1e-9, 0.3, 0.99, 1 - 1e-12, 1 - 2**-53])
def test_one_variable_has_its_level_whatever_its_ties(case, level):
    for j in (0, 1, 2, 5):
        p = case[0].probability(quantiles=level, variables=j)
        assert p.value == pytest.approx(1 - level, rel=1e-12, abs=0)
        assert p.interval == (p.value, p.value)


def test_levels_near_one_keep_their_accuracy():
    X = np.random.default_rng(0).normal(size=(3000, 3))
    level = 1 - 1e-12
    J, tail = prepared(np.column_stack([X, X[:, 0] ** 3])), 1 - level
    for how, truth in (("any", 3 * tail), (2, 3 * tail**2), ("all", tail**3)):
        p = J.probability(quantiles=level, variables=[0, 1, 2], how=how)
        assert p.value == pytest.approx(truth, rel=1e-9, abs=0)
    assert J.probability(quantiles=level, variables=[0, 3], how="any").value < 1.05 * tail
    assert J.probability(quantiles=level, variables=[0, 3]).value > 0.8 * tail


def test_a_condition_divides_the_joint_probability(case):
    J = case[0]
    condition = J.probability({1: 2.0, 5: 3.0})
    both = J.probability({0: 6.0, 1: 2.0, 5: 3.0})
    p = J.probability({0: 6.0}, given=condition)
    certain = J.probability({0: -1e9, 1: 2.0, 5: 3.0})  # the condition, in the law of all three
    assert p.value == pytest.approx(both.value / certain.value)
    assert certain.value == pytest.approx(condition.value, rel=0.1)
    assert p.n_observed == both.n_observed


def test_a_condition_divides_by_its_own_probability():
    for seed in range(3):
        J = prepared(awkward(seed))
        condition, both = J.probability({1: 2.0, 5: 3.0}), J.probability({0: 6.0, 1: 2.0, 5: 3.0})
        p = J.probability({0: 6.0}, given=condition)
        assert p.value == pytest.approx(min(both.value / condition.value, 1))


def test_a_condition_that_implies_the_event_makes_it_certain(case):
    J, three = case[0], {"quantiles": 0.995, "variables": [0, 1, 5]}
    high = {"quantiles": {0: 0.999}}
    assert J.probability(**three, given=three).value == 1
    assert J.probability(**three, how="any", given=three | {"how": 2}).value == 1
    assert J.probability(quantiles=0.99, variables=[0, 1], how="any", given=high).value == 1
    assert J.probability(
        quantiles={0: 0.999}, given={"quantiles": {0: 0.99}}
    ).value == pytest.approx(0.1)


def test_no_order_matters(case):
    J, X = case[0], awkward(case[1])
    levels = {0: 0.999, 1: 0.95, 2: 0.99, 5: 0.9999}
    turned = prepared(X[:, ::-1])
    for how in ("any", 2, "all"):
        first = J.probability(quantiles=levels, how=how)
        answers = [
            J.probability(quantiles=dict(reversed(levels.items())), how=how),
            pickle.loads(pickle.dumps(J)).probability(quantiles=levels, how=how),
            turned.probability(quantiles={5 - j: q for j, q in levels.items()}, how=how),
        ]
        for p in answers:
            assert (p.value, *p.interval) == pytest.approx(
                (first.value, *first.interval), rel=1e-6, abs=0
            )
            assert p.n_observed == first.n_observed


def test_a_lower_tail_is_the_upper_tail_of_the_negative(case):
    J = prepared(awkward(case[1]), tail={3: "lower", 5: "lower"})
    mirrored = prepared(awkward(case[1]) * [1, 1, 1, -1, 1, -1])
    p = J.probability({0: 4, 3: -3, 5: 0.5}, tail={3: "lower", 5: "lower"})
    q = mirrored.probability({0: 4, 3: 3, 5: -0.5})
    assert (p.value, p.interval, p.n_observed) == (q.value, q.interval, q.n_observed)


def test_units_do_not_matter(case):
    J, rescaled = case[0], prepared(awkward(case[1]) * 1e200)
    p, q = J.probability({0: 30, 1: 5}), rescaled.probability({0: 30e200, 1: 5e200})
    assert math.isclose(p.value, q.value, rel_tol=1e-6)
