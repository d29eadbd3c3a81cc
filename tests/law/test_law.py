"""The law's kernels and estimators against their formulas, and what makes it a distribution."""

import itertools

import numpy as np
import plain_law
import pytest
from benchmarks import joint_truths
from numpy.testing import assert_allclose

import tailclust as tc
from tailclust._core.conditional import excess_shares, extend
from tailclust._core.weighted import count_exceedances, weigh_above
from tailclust._law.scores import completed, exponential_scores
from tailclust._law.slopes import persistence, regress

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")


@pytest.mark.parametrize("seed", range(3))
def test_rows_are_extended_by_the_formula(seed):
    rng = np.random.default_rng(seed)
    Y, y = rng.laplace(size=(30, 4)), rng.uniform(1, 40, 50)
    Y[:, 2] = rng.uniform(1, 5, 30)
    rows, fits = rng.integers(30, size=(3, 50)), rng.integers(6, size=50)
    a, b = rng.uniform(-1, 1, (6, 4)), rng.choice([0, 0.3, 0.8], (6, 4))
    a[:, 2], b[:, 2] = 1, 0
    extend(Y, 2, rows, y, fits, a, b, 0.1, found := np.empty((50, 4), order="F"))
    smoothed, A, B = Y[rows[0]] + 0.1 * (Y[rows[1]] - Y[rows[2]]), a[fits], b[fits]
    residuals = (smoothed - A * smoothed[:, [2]]) / Y[rows[0]][:, [2]] ** B
    assert_allclose(found, A * y[:, None] + y[:, None] ** B * residuals)
    thresholds = rng.uniform(0, 1, (6, 3))
    excess_shares(found, 2, thresholds, fits, shares := np.empty(50))
    excesses = np.maximum(found[:, :3] - thresholds[fits], 0)
    assert_allclose(shares, excesses[:, 2] / excesses.sum(axis=1))


@pytest.mark.parametrize("seed", range(3))
def test_weighted_points_are_ranked_and_counted_by_the_formula(seed):
    rng = np.random.default_rng(seed)
    values = (rng.normal(size=(40, 1)) + rng.normal(size=(40, 3))).round(1) + 0.0
    weights, labels = rng.dirichlet(np.ones(40)), rng.integers(2, size=40, dtype=np.int32)
    weigh_above(above := values.T.copy(), weights)
    assert_allclose(above.T, plain_law.weight_above(values, weights))
    tails, cells = rng.uniform(0, 0.6, (2, 3)), np.tile(np.arange(4), (2, 1))
    table, by_pattern = np.zeros((4, 4)), np.zeros((2, 4, 4))
    count_exceedances(above, weights, labels, tails, cells, table, by_pattern)
    assert table.sum() == pytest.approx(1)
    for m, n in itertools.product((1, 2, 3), repeat=2):
        first = plain_law.passing(above.T, weights, tails[0], m)
        both = np.minimum(first, plain_law.passing(above.T, weights, tails[1], n))
        assert table[m:, n:].sum() == pytest.approx(both.sum())
        assert by_pattern[1, m:, n:].sum() == pytest.approx(both[labels == 1].sum())


def test_slopes_maximise_the_working_likelihood():
    rng = np.random.default_rng(0)
    y, weights = 2 + rng.exponential(size=300), rng.exponential(size=(3, 300))
    Y = [0.9, 0.3, -0.5] * y[:, None] + y[:, None] ** [0, 0.5, 0.8] * rng.normal(size=(300, 3))
    expected = [[plain_law.regress(y, x, own) for x in Y.T] for own in weights]
    assert_allclose(np.dstack(regress(y, Y, weights, 1)), expected, atol=1e-6)


def test_only_max_stable_pairs_persist():
    rng = np.random.default_rng(0)
    laws = joint_truths.Logistic(0.6), joint_truths.Gaussian(0.6)
    scores = np.array(
        [exponential_scores(x).values for f in laws for x in f.sample(9000, 2, rng).T]
    )
    found = persistence(scores, np.zeros(4), np.ones(4))[1]
    assert (found[0, 1], found[2, 3], found[0, 2]) == (1, 0, 0)


def test_the_law_is_that_of_its_equations():
    X = joint_truths.Gaussian(0.7).sample(8000, 3, np.random.default_rng(0))
    J, (values, weights) = tc.joint_tail(X, orders=1), plain_law.points(X)
    above = plain_law.weight_above(values, weights)
    for tails, how in itertools.product(
        ([0.3, 0.2, 0.1], [0.01] * 3, [1e-2, 1e-3, 3e-3]), (1, 2, 3)
    ):
        expected = plain_law.passing(above, weights, np.array(tails), how).sum()
        found = J.probability(quantiles=1 - np.array(tails), how=how)
        assert found.value == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_inclusion_and_exclusion_hold(seed):
    rng = np.random.default_rng(seed)
    J = tc.joint_tail(rng.standard_t(3, (1500, 1)) * [1, 1, 0] + rng.normal(size=(1500, 3)))
    tails = 10 ** -rng.uniform(0.3, 7, 3)

    def chance(variables, how):
        return J.probability(quantiles=1 - tails[variables], variables=variables, how=how).value

    for pair in ([0, 1], [0, 2]):
        assert chance(pair, "any") + chance(pair, "all") == pytest.approx(tails[pair].sum())
    assert sum(chance([0, 1, 2], how) for how in (1, 2, 3)) == pytest.approx(tails.sum())


FACTORS = tc.MaxLinear([[0.3, 0.7, 0], [0.5, 0, 0.5], [0.2, 0.4, 0.4], [0, 0.6, 0.4]])


@pytest.mark.parametrize("dissimilarity", ["pc", "cosine"])
def test_the_patterns_make_the_law_of_a_factor_model_right(dissimilarity):
    X = FACTORS.sample(8000, random_state=0)
    J = tc.joint_tail(X, dissimilarity=dissimilarity)
    blind, question = tc.joint_tail(X, orders=1), {"quantiles": 0.9999, "variables": [0, 1, 2]}
    truth = FACTORS.exceedance_probability(0.9999, variables=[0, 1, 2])
    errors = [abs(np.log(each.probability(**question).value / truth)) for each in (J, blind)]
    assert errors[0] < min(np.log(1.15), errors[1])
    # x2 and x3 share two factors equally; x0 and x1 share one.
    shares = J.probability(quantiles=0.999, variables=[2, 3]).pattern_shares
    assert_allclose(np.sort(shares), [0, 0.5, 0.5], atol=0.08)
    shared = J.fit.model.coefficients[:2].min(axis=0).argmax()
    assert J.probability(quantiles=0.999, variables=[0, 1]).pattern_shares[shared] > 0.9


def test_a_gap_is_filled_from_a_similar_row():
    X = joint_truths.Logistic(0.2).sample(3000, 3, np.random.default_rng(0))
    gappy = X.copy()
    gappy[::3, 2] = np.nan
    filled = completed([*map(exponential_scores, gappy.T)])[2].values
    assert_allclose(np.sort(filled), np.sort(exponential_scores(X[:, 2]).values))
    assert np.corrcoef(filled[::3], X[::3, 2])[0, 1] > 0.85


def test_any_and_at_least_use_the_rows_with_gaps():
    rng = np.random.default_rng(0)
    X = joint_truths.Logistic(0.5).sample(4000, 12, rng)
    gappy = np.where(rng.random(X.shape) < 0.25, np.nan, X)  # 3% of the rows are complete
    whole, J = (tc.joint_tail(x, missing="partial", orders=1) for x in (X, gappy))
    for how in (1, 3):
        p = J.probability(5.0, how=how)
        assert p.n_observed == ((gappy > 5).sum(axis=1) >= how).sum()
        assert p.n_rows > 3700
        assert p.value == pytest.approx(whole.probability(5.0, how=how).value, rel=0.2)


def test_a_dask_array_is_read_once_for_a_question():
    import dask.array as da

    X, reads = joint_truths.Logistic(0.5).sample(600, 12, np.random.default_rng(0)), []
    lazy = da.from_array(X, chunks=(300, 12)).map_blocks(
        lambda block: reads.append(1) or block, meta=X[:0]
    )
    J = tc.joint_tail(lazy, orders=2)
    for ask in (lambda: J.model, lambda: J.probability(quantiles=0.99, how="any")):
        reads.clear()
        ask()
        assert len(reads) == 2


@pytest.mark.slow
def test_a_block_too_wide_to_condition_on_every_variable():
    law = joint_truths.Logistic(0.5)
    J = tc.joint_tail(law.sample(1500, 600, np.random.default_rng(0)), orders=1)
    truth = -np.expm1(600**0.5 * np.log1p(-1e-3))
    assert 0.7 < J.probability(quantiles=0.999, how="any").value / truth < 1.4
