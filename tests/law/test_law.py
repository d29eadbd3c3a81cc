"""The law's kernels and estimators against their formulas, and what makes it a distribution."""

import itertools

import numpy as np
import plain_law
import pytest
from benchmarks import joint_truths
from numpy.testing import assert_allclose
from scipy import stats

import tailclust as tc
from tailclust._core.conditional import N_CODES, N_POWERS, RESOLUTION, lift
from tailclust._core.counting import count, summarise, tally
from tailclust._law.blocks import independent_blocks
from tailclust._law.scores import completed, exponential_scores, to_laplace
from tailclust._law.slopes import persistence, regress

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_storms_are_moved_by_the_formula(seed, sign):
    rng = np.random.default_rng(seed)
    Y, y = rng.laplace(size=(60, 4)).astype("f4"), rng.uniform(2, 12, 50)
    Y[3::6, 2] = rng.uniform(3, 5, 10)  # ten storms of six rows
    parents, fits, delays = rng.integers(10, size=(3, 50)), rng.integers(2, size=50), [0, 1, 0, -1]
    a, b = rng.uniform(-1, 1, (2, 3, 4)).astype("f4"), rng.choice([0, 6, 16], (2, 3, 4))
    rows, starts = np.vstack([6 * parents[0], 6 * parents + 3]), 6 * np.arange(51)
    codes, peaks = np.empty((4, 300), np.int16), np.empty((50, 2, 4), np.float32)
    slopes, body = (np.arange(3), sign * a, b.astype("u1")), (0.1, 1, 2.5, np.array(delays))
    lift(sign * Y, 2, sign, rows, y, fits, *slopes, *body, starts, codes, peaks)
    lags = [0, 0, 0, 1, 2, 2]
    for p, (first, _, plus, minus) in enumerate(rows.T):
        shift = 0.1 * (Y[plus + delays, range(4)] - Y[minus + delays, range(4)])
        own = a[fits[p], lags], b[fits[p], lags] / N_POWERS
        moved = sign * plain_law.moved_storm(Y[first : first + 6], 3, 2, y[p], *own, shift, 1, 2.5)
        values = (codes[:, starts[p] : starts[p + 1]].T + 0.5 - N_CODES / 2) / RESOLUTION
        assert_allclose(values, moved.clip(-32, 32), atol=0.51 / RESOLUTION)
        assert_allclose(peaks[p], [moved.max(axis=0), -moved.min(axis=0)], atol=1e-3)


def small_catalogue(rng):
    """Three variables in 40 storms of 1 to 9 rows, with few distinct codes, in two fits."""
    starts = np.append(0, np.cumsum(rng.integers(1, 10, 40)))
    codes = rng.integers(1020, 1028, (3, starts[-1]), np.int16)
    return codes, starts, rng.integers(2, size=40, dtype=np.int32), rng.random(40)


@pytest.mark.parametrize("flip", [0, N_CODES - 1])
def test_a_variable_is_tallied_by_the_formula(flip):
    codes, starts, fits, weights = small_catalogue(np.random.default_rng(0))
    peaks, (rows, storms) = np.empty(40, np.int16), np.zeros((2, 2, N_CODES + 1))
    tally(codes[1], flip, starts, fits, weights, peaks, rows, storms)
    own = np.split(np.abs(flip - codes[1]), starts[1:-1])
    assert peaks.tolist() == [x.max() for x in own]
    for fit, m in itertools.product(range(2), range(1019, 1030)):
        shares = weights * (fits == fit) / (weights @ (np.diff(starts) * (fits == fit)))
        assert rows[fit, m] == pytest.approx(shares @ [(x >= N_CODES - m).sum() for x in own])
        assert storms[fit, m] == pytest.approx(shares @ (peaks >= N_CODES - m))


@pytest.mark.parametrize(("window", "lasting"), [(0, 1), (2, 1), (0, 3), (1, 2), (20, 12)])
@pytest.mark.parametrize("once", [False, True])
def test_events_are_counted_by_the_formula(window, lasting, once):
    rng = np.random.default_rng([window, lasting])
    codes, starts, fits, weights = small_catalogue(rng)
    flips, patterns = np.array([0, N_CODES - 1, 0], np.int16), rng.integers(2, size=40, dtype="i4")
    storms = np.split(codes ^ flips[:, None], starts[1:-1], axis=1)
    levels, fractions = rng.integers(1021, 1027, (2, 3)), rng.integers(11, size=(2, 3)) / 10
    terms = np.arange(3), flips, np.array([x.max(axis=1) for x in storms]), levels, fractions
    options = np.array([1, 2, 4], np.int32), 1, np.full(9 * (window > 0), window), lasting, once
    found, expected = np.zeros((2, 2, 2, 8))
    count(codes, starts, np.zeros(40, np.int64), fits, patterns, weights, *terms, *options, found)
    for p, V in itertools.product(range(40), np.arange(0.05, 1, 0.1)):
        passed = storms[p] + (fractions[fits[p]] > V)[:, None] > levels[fits[p]][:, None]
        states = [1, 2, 4] @ plain_law.holds(passed, window, lasting)
        np.add.at(expected[fits[p], patterns[p]], states.max() if once else states, weights[p] / 10)
    assert_allclose(found[..., 1:], expected[..., 1:], atol=1e-12)


@pytest.mark.parametrize("window", [0, 2])
def test_a_storm_becomes_a_row_by_the_formula(window):
    codes, starts, _, _ = small_catalogue(rng := np.random.default_rng(0))
    leads, rows = rng.integers(3, size=40), np.empty((3, 40), np.int16)
    places, lengths = np.empty((2, 40), np.int64)
    courses = codes, starts, np.zeros(40, np.int64), np.full(9 * (window > 0), window)
    summarise(*courses, np.arange(40), leads, np.full(3, 1023, np.int16), rows, places, lengths)
    for p, storm in enumerate(np.split(codes, starts[1:-1], axis=1)):
        peak = (lead := storm[leads[p]]).argmax()
        halfway = (np.minimum(storm, lead).max(axis=1) + storm[:, peak]) // 2
        near = storm.take(peak + np.arange(-window, window + 1), axis=1, mode="wrap").max(axis=1)
        assert rows[:, p].tolist() == np.maximum(halfway, near).tolist()
        assert (places[p], lengths[p]) == (peak, (lead > 1023).sum())


def test_slopes_maximise_the_working_likelihood():
    rng = np.random.default_rng(0)
    y, weights = 2 + rng.exponential(size=300), rng.exponential(size=(3, 300))
    Y = [0.9, 0.3, -0.5] * y[:, None] + y[:, None] ** [0, 0.5, 0.8] * rng.normal(size=(300, 3))
    expected = [[plain_law.regress(y, x, own) for x in Y.T] for own in weights]
    assert_allclose(np.dstack(regress(y, Y, np.isfinite(Y), weights, 1)), expected, atol=1e-6)


def test_only_max_stable_pairs_persist():
    rng = np.random.default_rng(0)
    laws = joint_truths.Logistic(0.6), joint_truths.Gaussian(0.6)
    scores = np.array(
        [exponential_scores(x).values for f in laws for x in f.sample(9000, 2, rng).T]
    )
    found = persistence(scores, np.zeros(4), np.ones(4), np.array([0]))[1, 0]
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
    Y = to_laplace(np.array([exponential_scores(x).values for x in gappy.T]))
    filled = completed(Y)[2]
    assert_allclose(filled[1::3], Y[2, 1::3])
    assert stats.kstest(filled, "laplace").statistic < 0.02
    assert np.corrcoef(filled[::3], X[::3, 2])[0, 1] > 0.85


def n_blocks(X):
    scores = np.array([exponential_scores(x).values for x in X.T])
    return len(independent_blocks(scores, np.zeros((1, 1), np.int64))[0])


def test_short_independent_records_are_seldom_joined():
    """The products of their rare weights are skewed, and so would pass for dependence."""
    tables = (np.random.default_rng(seed).normal(size=(300, 20)) for seed in range(100))
    assert np.mean([n_blocks(X) < 20 for X in tables]) <= 0.05


def test_dependence_too_faint_for_any_pair_joins_them_all():
    law = joint_truths.Gaussian(0.01)
    assert {n_blocks(law.sample(5000, 30, np.random.default_rng(seed))) for seed in range(5)} == {1}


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
