"""The study, the bootstrap and threshold stability."""

import multiprocessing
import types
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import assert_same, factor_table, matching

import tailclust as tc

X = factor_table(1500)
FEW = {"orders": range(1, 6), "random_state": 0}


def small_study(**options):
    return tc.simulate.study(
        designs=[(4, 2), (10, 6)],
        n_models=3,
        n=3000,
        fractions=0.1,
        orders=range(2, 9),
        random_state=0,
        **options,
    )


@pytest.mark.parametrize(("d", "k"), tc.simulate.DESIGNS)
def test_the_designs(d, k):
    draws = np.array(
        [tc.simulate.design(d, k, random_state=seed).coefficients for seed in range(200)]
    )
    assert_allclose(draws.sum(axis=2), 1)
    counts = {
        (4, 2): [4, 4],
        (4, 6): [4, 2, 2, 2, 2, 4],
        (6, 6): [6, 3, 3, 3, 3, 6],
        (10, 6): [10, 2, 2, 2, 4, 10],
    }
    assert (draws[0] > 0).sum(axis=0).tolist() == counts[d, k]
    assert draws[:, :, :-1].max() == pytest.approx(1 / 3 if k == 6 and d < 10 else 1 / 2, abs=0.005)
    assert len(np.unique(draws[0, :, :-1])) == sum(counts[d, k][:-1]) + (k > 2)


def test_the_study(capsys):
    study = small_study(progress=True)
    assert "models" in capsys.readouterr().err
    assert study.selected.shape == (2, 1, 2, 7, 3)
    assert study.success[..., -1].mean() > study.success[..., 0].mean()
    frame = study.to_frame().query("d == 10 and dissimilarity == 'pc' and t == 'auto'")
    assert_array_equal(frame["order"], study.selected[1, 0, 1, -1])
    assert "pc, top 10%" in repr(study)


@pytest.mark.parametrize(
    "run", [small_study, lambda **o: tc.bootstrap(X, n_resamples=4, **FEW, **o)]
)
@pytest.mark.slow
def test_threads_and_processes_give_the_same_results(run):
    expected = run()
    assert_same(run(n_jobs=3), expected)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_same(run(executor=executor), expected)
        with pytest.raises(ValueError, match="without n_jobs"):
            run(executor=executor, n_jobs=2)


def test_the_bootstrap_matches_labels_and_brackets_the_fit():
    boot = tc.bootstrap(X, n_resamples=60, **FEW)
    assert_same(boot.fit, tc.fit(X, **FEW))
    assert boot.order_shares[3] > 0.8
    assert sum(boot.order_shares.values()) == pytest.approx(1)
    for name, source in [("atoms", "measure"), ("weights", "measure"), ("coefficients", "model")]:
        low, high = boot.interval(name)
        estimate = getattr(getattr(boot.fit, source), name)
        assert ((low < estimate) & (estimate < high)).all()
        assert (high - low).max() < 0.25
        assert (boot.interval(name, level=0.5)[0] > low).all()
    assert "60 resamples chose order" in repr(boot)


@pytest.mark.slow
def test_blocks_widen_the_intervals_of_a_dependent_series():
    series = np.repeat(factor_table(400), 5, axis=0)
    options = {"n_resamples": 100, "orders": 3, "standardize": False, "random_state": 0}
    single, blocks = (
        tc.bootstrap(series, block=b, **options).weights.std(axis=0) for b in (None, 40)
    )
    assert_allclose(blocks / single, np.sqrt(5), rtol=0.3)


def test_blocks_follow_time_and_keep_storms():
    days, shuffle = (
        np.datetime64("2001-01-01") + np.arange(len(X)),
        np.random.default_rng(0).permutation(len(X)),
    )
    options = {"n_resamples": 3, "block": 50, **FEW}
    by_rows = tc.bootstrap(X, decluster=2, **options)
    assert_array_equal(
        tc.bootstrap(X[shuffle], index=days[shuffle], decluster="2D", **options).atoms,
        by_rows.atoms,
    )
    assert not np.allclose(tc.bootstrap(X, **options).weights, by_rows.weights)
    with pytest.raises(ValueError, match="needs block"):
        tc.bootstrap(X, decluster=2)


def test_resamples_that_cannot_be_fitted_are_counted():
    boot = tc.bootstrap(X[:30], n_resamples=40, orders=2, fraction=0.07, random_state=0)
    assert 0 < boot.n_failed == 40 - len(boot.orders)
    assert "could not be fitted" in repr(boot)


def test_stability_follows_patterns_whatever_their_numbers():
    result = tc.stability(X, fractions=[0.2, 0.02, 0.05, 0.1], n_jobs=2, **FEW)
    assert result.orders.tolist() == [3] * 4
    assert_same(result.fits[1], tc.fit(X, fraction=0.05, **FEW))
    assert (result.groups == result.groups[0]).all()
    for atoms, fit, factors in zip(result.atoms, result.fits, result.factors, strict=True):
        assert matching(atoms, result.atoms[0]).tolist() == [0, 1, 2]
        assert_array_equal(atoms, fit.measure.atoms[factors])


def test_stability_marks_patterns_that_come_and_go(leeds):
    result = tc.stability(leeds["summer"], random_state=0)
    assert len(set(result.orders)) > 1
    assert_array_equal((result.factors >= 0).sum(axis=1), result.orders)
    assert_array_equal(np.isnan(result.weights), result.factors < 0)
    assert "PM10" in repr(result)
    with pytest.raises(TypeError, match="'ordres'"):
        tc.stability(X, ordres=3)


def test_an_executor_holds_few_tasks_at_a_time():
    class Counting:
        _max_workers, waiting, most = 2, 0, 0

        def submit(self, function, *arguments):
            self.waiting += 1
            self.most = max(self.most, self.waiting)

            def result():
                self.waiting -= 1
                return function(*arguments)

            return types.SimpleNamespace(result=result)

    executor = Counting()
    assert len(tc.bootstrap(X, n_resamples=12, orders=2, executor=executor).orders) == 12
    assert executor.most == 4


@pytest.mark.parametrize("seed", [np.int64(1), np.uint8(2), np.random.SeedSequence(3)])
def test_stability_seeds_as_fit_does(seed):
    found = tc.stability(X, fractions=0.1, orders=12, random_state=seed).fits[0]
    assert_same(found, tc.fit(X, orders=12, random_state=seed))


def test_a_block_may_be_a_span_of_time():
    days = pd.bdate_range("2001-01-01", periods=400)
    frame, options = pd.DataFrame(factor_table(400), days), {"n_resamples": 3, "orders": 3}
    spans, rows = (tc.bootstrap(frame, block=b, random_state=0, **options) for b in ("28D", 20))
    assert np.array_equal(spans.coefficients, rows.coefficients)  # four weeks of working days
    for block in ("300D", "9000D"):
        with pytest.raises(ValueError, match="block must be at most half"):
            tc.bootstrap(frame, block=block, **options)
    with pytest.raises(ValueError, match="block is a time span, but the rows have no"):
        tc.bootstrap(frame.to_numpy(), block="28D", **options)
    with pytest.raises(ValueError, match="block must be a number of rows"):
        tc.bootstrap(frame, block="a while", **options)


def test_the_printout_fits_a_terminal_and_keeps_every_factor():
    names = [f"{'station ' * (j % 4 * 4)}{j}" for j in range(12)]
    X = pd.DataFrame(np.random.default_rng(0).random((1500, 12)), columns=names)
    lines = repr(tc.bootstrap(X, n_resamples=2, orders=12, random_state=0)).splitlines()
    assert max(map(len, lines)) <= 80
    shown = [j for line in lines if line.startswith("factor") for j in line.split()[1:]]
    assert shown == [*map(str, range(12))]


def test_the_printed_intervals_say_what_they_leave_out():
    X = tc.simulate.design(4, 2, random_state=0).sample(1000, random_state=0)
    printed = repr(tc.bootstrap(X, n_resamples=3, orders=2, random_state=0))
    assert "leave out the threshold's bias" in " ".join(printed.split())


def test_a_study_takes_the_users_own_models():
    def draw(rng):
        return tc.MaxLinear(np.eye(4).repeat(2, axis=0) + rng.uniform(0, 0.1, (8, 4)))

    fixed = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5], [0.1, 0.9]])
    options = {"n_models": 3, "n": 3000, "fractions": 0.1, "t": "auto", "random_state": 0}
    study = tc.simulate.study(designs=[fixed, draw, (4, 2)], **options)
    assert study.designs == ((3, 2), (8, 4), (4, 2))
    assert (study.success == 1).all()
    with pytest.raises(ValueError, match="must return a factor model"):
        tc.simulate.study(designs=[lambda rng: 3], **options)
