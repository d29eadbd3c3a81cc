import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

import tailclust as tc
from tailclust._core.ranks import apply_ranks

rng = np.random.default_rng(0)
COLUMNS = {
    "normal": rng.normal(size=700),
    "ties": rng.integers(0, 300, 700).astype(float),
    "signed zeros": rng.permutation(np.r_[np.zeros(50), -np.zeros(50), rng.normal(size=600)]),
    "huge and tiny": rng.choice([-1, 1], 700) * 10.0 ** rng.uniform(-320, 308, 700),
    "one run of neighbours": rng.permutation(np.r_[-1e300, 1e300, 1 + np.arange(698) * 2.0**-52]),
    "short runs": rng.permutation(
        (np.arange(1, 101)[:, None] * (1 + np.arange(7) * 2.0**-52)).ravel()
    ),
}


@pytest.mark.parametrize("alpha", [0.5, 1, 2])
@pytest.mark.parametrize("kind", COLUMNS)
def test_the_formula(kind, alpha):
    X = np.column_stack([COLUMNS[kind], COLUMNS["normal"]])
    assert_allclose(tc.standardize(X, alpha=alpha), reference.standardize(X, alpha), rtol=1e-12)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 255, 256, 257, 65_536, 65_537])
def test_sizes_around_a_power_of_two(n):
    X = np.random.default_rng(n).normal(size=(n, 2))
    Z = tc.standardize(X)
    assert_array_equal(rankdata(Z, axis=0), rankdata(X, axis=0))
    assert_array_equal(Z.min(axis=0), 0)
    assert_allclose(Z.max(axis=0), (-np.log1p(-1 / n)) ** -0.5)


@pytest.mark.parametrize("n", [1, 14, 700, 60_000, 60_001])
@pytest.mark.parametrize("kind", [*COLUMNS, "rain", "constant", "largest floats"])
def test_both_sorts_agree_with_numpy(kind, n):
    rng = np.random.default_rng(n)
    kinds = {
        "rain": np.maximum(rng.normal(size=n) - 1.5, 0),
        "constant": [2.5],
        "largest floats": 1.7e308 * rng.uniform(-1, 1, n),
    }
    values = rng.choice((COLUMNS | kinds)[kind], n)
    column, ordered = values.copy(), np.sort(values)
    knots = apply_ranks(column, np.arange(n, dtype=float), np.arange(0, n, 3, dtype=np.int64))
    assert_array_equal(column, np.searchsorted(ordered, values))
    assert_array_equal(knots, ordered[::3])


def test_lower_tails():
    X = reference.factor_table(100)
    turned = tc.standardize(X * [1, -1, 1, 1, -1])
    assert_array_equal(tc.standardize(X, tail="lower"), tc.standardize(-X))
    assert_array_equal(
        tc.standardize(X, tail=["upper", "lower", "upper", "upper", "lower"]), turned
    )
    assert_array_equal(tc.standardize(X, tail={1: "lower", "x4": "lower"}), turned)


def test_dropped_rows_keep_their_place():
    X = reference.factor_table(100)
    X[[3, 50], [0, 2]] = np.nan
    Z = tc.standardize(X, missing="drop")
    assert np.isnan(Z[[3, 50]]).all()
    assert_array_equal(np.delete(Z, [3, 50], 0), tc.standardize(np.delete(X, [3, 50], 0)))


@pytest.mark.parametrize("n", [1500, 40_000])
def test_a_cap_on_over_one_in_a_hundred_warns(n):
    X = reference.factor_table(n)
    ordered = np.sort(X[:, 2])
    tc.standardize(np.maximum(X, [0, 0, ordered[n // 100 - 1], 0, 0]), tail="lower")
    with pytest.warns(tc.TiesWarning, match="column 2:"):
        tc.standardize(np.maximum(X, [0, 0, ordered[n // 100], 0, 0]), tail="lower")


@pytest.mark.parametrize("n", [2000, 40_000])
def test_a_capped_sensor_warns_only_in_its_own_tail(n):
    X = reference.factor_table(n)
    X[:, 1] = np.minimum(X[:, 1], np.quantile(X[:, 1], 0.95))
    with pytest.warns(tc.TiesWarning, match="column 1:") as caught:
        tc.standardize(X)
    assert caught[0].filename == __file__
    tc.standardize(X, tail="lower")
