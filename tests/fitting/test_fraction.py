"""fraction="auto"."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import assert_same, factor_table, matching

import tailclust as tc

X = factor_table(4000)
AUTO = {"fraction": "auto", "orders": range(1, 6), "random_state": 0}


@pytest.fixture(scope="module")
def result():
    return tc.fit(X, **AUTO)


def test_it_says_what_it_took_and_why(result):
    taken = float(result.selection.notes[-1].split("took ")[1].split(":")[0])
    assert "drift" in result.selection.notes[-1]
    assert result.fraction == pytest.approx(taken, abs=1 / len(X))
    for fraction in (taken, result.fraction):
        assert_same(tc.fit(X, fraction=fraction, orders=1).sample, result.sample)
    assert (result.order, result.selection.clear) == (3, True)


def test_a_long_record_gets_a_higher_threshold_and_a_smaller_error(result):
    B = np.array(
        [[0.8, 0.1, 0.1], [0.9, 0.05, 0.05], [0.1, 0.8, 0.1], [0.05, 0.9, 0.05], [0.1, 0.1, 0.8]]
    )
    long = factor_table(50_000)
    auto, usual = tc.fit(long, **AUTO), tc.fit(long, orders=3, random_state=0)
    errors = []
    for found in (auto.model.coefficients.T, usual.model.coefficients.T):
        errors.append(np.linalg.norm(found[matching(found, np.sqrt(B.T))] - np.sqrt(B.T)))
    assert auto.fraction < result.fraction < 0.1
    assert errors[0] < errors[1] / 2


def test_dry_days_get_the_right_order():
    model = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9], [0.15, 0.85]])
    for seed in range(4):
        wet = model.sample(3000, random_state=seed)
        found = tc.fit(np.maximum(wet - np.quantile(wet, 0.88, axis=0), 0), **AUTO)
        assert (found.order, found.selection.clear) == (2, True)
        assert found.fraction <= 0.06
        assert "least value in 88%" in found.selection.notes[-1]


def test_every_entry_point(result, tmp_path):
    assert_same(tc.fit(X, n_jobs=2, **AUTO), result)
    assert_same(tc.fit(da.from_array(X, (1500, 5)), **AUTO), result)
    assert_same(tc.estimators.TailClustering(**AUTO).fit(X).result_, result)
    boot = tc.bootstrap(X, n_resamples=5, **AUTO)
    assert_same(boot.fit, result)
    assert abs(boot.coefficients.mean(axis=0) - result.model.coefficients).max() < 0.05
    ladder = tc.stability(X, **AUTO)
    assert_same(ladder.fits[2], result)
    assert_allclose(ladder.fractions / result.fraction, [0.5, 0.75, 1, 1.5, 2])
    result.save(tmp_path / "fit.json")
    assert_same(tc.load(tmp_path / "fit.json"), result)
    with pytest.raises(ValueError, match="use fit"):
        tc.extremes(X, fraction="auto")


@pytest.mark.parametrize("seed", range(12))
def test_any_small_table_gets_a_consistent_fit(seed, tmp_path):
    rng = np.random.default_rng(seed)
    table = tc.simulate.design(4, 6, random_state=rng).sample(
        rng.choice([30, 200, 900]), random_state=rng
    )
    table[rng.random(table.shape) < 0.1 * (seed % 2)] = np.nan
    options = {
        "standardize": seed % 3 > 0,
        "decluster": [None, 1][seed % 4 == 0],
        "missing": "partial",
    }
    found = tc.fit(table, fraction="auto", random_state=seed, **options)
    assert len(found.clustering.labels) == len(found.sample)
    assert found.model.order == found.order
    found.save(tmp_path / "fit.json")
    assert_same(tc.load(tmp_path / "fit.json"), found)
