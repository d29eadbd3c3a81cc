"""The refined model of `joint_tail`."""

import pickle

import numpy as np
import pytest

import tailclust as tc

# Two patterns, and a last variable that is independent of the rest.
SHARES = np.array([[0.6, 0], [0.6, 0], [0.4, 0], [0, 0.7], [0, 0.7], [0, 0]])


@pytest.fixture(scope="module")
def truth():
    return tc.MaxLinear(np.hstack([SHARES, np.diag(1 - SHARES.sum(axis=1))]))


@pytest.fixture(scope="module")
def J(truth):
    return tc.joint_tail(truth.sample(20_000, random_state=0), orders=3, random_state=0)


def test_it_keeps_the_patterns_and_adds_a_factor_for_each_variable(J):
    B = J.model.coefficients
    assert isinstance(J.model, tc.MaxLinear)
    assert B.shape == (6, 3 + 6)
    np.testing.assert_array_equal(B[:, 3:] > 0, np.eye(6, dtype=bool))
    np.testing.assert_allclose((B**J.model.alpha).sum(axis=1), 1)
    np.testing.assert_array_equal(J.model.groups, J.fit.groups)


def test_it_finds_the_dependence_with_exact_zeros(J, truth):
    np.testing.assert_allclose(J.model.chi(), truth.chi(), atol=0.05)
    np.testing.assert_array_equal(J.model.chi() == 0, truth.chi() == 0)
    assert J.model.exceedance_probability(0.999, variables=[0, 5]) == pytest.approx(1e-6)


def test_it_prints_shares_and_pickles(J):
    lines = repr(pickle.loads(pickle.dumps(J.model))).splitlines()
    assert lines[1].split() == ["pattern", "0", "1", "2", "own"]
    cells = lines[2].split()[1:]
    assert cells.count("-") == 2
    assert int(cells[-1].rstrip("%")) == pytest.approx(40, abs=5)


def test_independent_variables_share_nothing():
    J = tc.joint_tail(np.random.default_rng(0).normal(size=(3000, 30)), orders=4, random_state=0)
    assert np.count_nonzero(J.model.chi()) == 30
    assert J.model.exceedance_probability(0.9) == pytest.approx(1e-30, rel=1e-9, abs=0)


def test_gaps_do_not_weaken_it(truth):
    X = truth.sample(20_000, random_state=0)
    X[:8000, 0] = X[15_000:, 1] = X[8000:, 3] = np.nan
    J = tc.joint_tail(X, orders=3, missing="partial", random_state=0)
    np.testing.assert_allclose(J.model.chi(), truth.chi(), atol=0.08)


def test_a_tuple_can_name_one_column():
    model = tc.MaxLinear(np.eye(2), columns=[("a", 1), ("b", 2)])
    assert model.exceedance_probability(0.9, variables=("b", 2)) == pytest.approx(0.1)
