"""The detector of numbers that stand for gaps."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tailclust._screening.fill_values import _Tails, find_fill_values
from tailclust._screening.order_statistics import order_statistics


def margins(X, sign=1.0):
    return order_statistics(X, np.isnan(X).sum(axis=0), np.full(X.shape[1], sign))


def found(X, sign=1.0):
    return [(f.value, f.columns, f.is_certain) for f in find_fill_values(margins(X, sign))]


def flows(n=2000, seed=0):
    rng = np.random.default_rng(seed)
    return np.where(rng.random((n, 3)) < 0.1, np.nan, rng.gamma(2, 2, (n, 3)).round(1))


@pytest.mark.parametrize("seed", range(3))
def test_order_statistics_and_counts_are_those_of_numpy(seed):
    X, columns, sides = flows(300, seed), np.array([0, 1, 2, 0]), np.array([1, -1, 1, -1])
    tails = _Tails(margins(X), columns, sides, np.isfinite(X).sum(axis=0)[columns])
    signed = sides * X[:, columns]
    for depth in (0, 1, 100):
        levels = -np.sort(-signed, axis=0)[depth]
        assert_array_equal(tails.value(depth), levels)
        assert_array_equal(tails.n_reaching(levels), (signed >= levels).sum(axis=0))


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize("n", [200, 30_000])
@pytest.mark.parametrize("code", [-6999, -9.9, 65534, -99.99, 9999.9, -32768, 1e20, 9999999999])
def test_codes_at_either_end(code, n, sign):
    X = flows(n)
    X[: n // 50, 1] = code
    assert found(X, sign) == [(code, [1], True)]
    assert find_fill_values(margins(X, sign))[0].is_extreme == (code * sign > 0)


def test_a_code_among_the_largest_values_and_in_most_rows():
    X = flows()
    X[:40, 0], X[40:45, 0] = 99.9, [70, 120, 130, 150, 210]
    X[:1700, 2] = -999
    assert found(X) == [(-999, [2], True), (99.9, [0], True)]


def test_lone_and_unusual_values_are_only_suspect():
    X = flows()
    X[0, 0], X[:20, 1], X[0, 2] = 999, 500, 500
    assert found(X) == [(500, [1, 2], False), (999, [0], False)]


def test_true_values_with_the_digits_of_codes():
    rng = np.random.default_rng(0)
    humidity = np.minimum(rng.integers(40, 110, 2000), 99)
    pressure, frost = rng.normal(1005, 8, 2000).round(1), rng.normal(0, 4, 2000).round()
    claims = np.minimum(rng.pareto(1, 2000) * 5000, 1e5).round()
    assert found(np.c_[humidity, pressure, frost, claims]) == []
