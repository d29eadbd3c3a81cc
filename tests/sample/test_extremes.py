import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import factor_table, unit

import tailclust as tc

NORMS = [0.5, 1, 2, 3.5, np.inf]


@pytest.mark.parametrize("sphere", NORMS)
@pytest.mark.parametrize("radial", NORMS)
def test_the_formula(radial, sphere):
    Z = factor_table(300)
    radii = np.linalg.norm(Z, ord=radial, axis=1)
    sample = tc.extremes(Z, radial_norm=radial, sphere_norm=sphere)
    assert_array_equal(sample.rows, np.argsort(-radii)[:30])
    assert_allclose(sample.radii, radii[sample.rows])
    assert_allclose(sample.angles, unit(Z[sample.rows], sphere))


@pytest.mark.parametrize(
    ("fraction", "n", "m"),
    [
        (0.07, 100, 7),
        (np.float32(0.07), 100, 7),
        (0.071, 100, 8),
        (5 / 6, 600, 500),
        (1, 9, 9),
        (1e-9, 9, 1),
    ],
)
def test_the_number_taken(fraction, n, m):
    assert len(tc.extremes(factor_table(n), fraction=fraction)) == m


def test_count_and_radius():
    Z = factor_table(300)
    by_count = tc.extremes(Z, count=17)
    assert len(by_count) == 17
    assert_array_equal(tc.extremes(Z, radius=by_count.radii[-1]).rows, by_count.rows)


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_extreme_magnitudes(scale, norm):
    Z = factor_table(300)
    plain, scaled = (tc.extremes(z, radial_norm=norm, sphere_norm=norm) for z in (Z, Z * scale))
    assert_array_equal(scaled.rows, plain.rows)
    assert_allclose(scaled.angles, plain.angles)
    assert_allclose(scaled.radii / scale, plain.radii)


def test_ties_at_the_cut_go_by_value():
    Z = np.array([[3, 4], [0, 5], [5, 0], [4, 3], [1, 1], [5, 0]])
    assert tc.extremes(Z, count=5).rows.tolist() == [2, 5, 1, 3, 0]
    for seed in range(5):
        shuffled = np.random.default_rng(seed).permutation(Z)
        assert_array_equal(tc.extremes(shuffled, count=4).angles, tc.extremes(Z, count=4).angles)


def storms():
    """Exceedances of radius 5 at rows 2, 3, 5 | 10 | 14, 15, with peaks at 3, 10 and 14."""
    Z = np.ones((20, 2))
    Z[[2, 3, 5, 10, 14, 15], 0] = [6, 9, 7, 8, 12, 11]
    return Z, np.datetime64("2001-01-01") + np.arange(20)


@pytest.mark.parametrize(
    ("run", "peaks"), [(1, [14, 3, 10, 5]), (2, [14, 3, 10]), (4, [14, 3]), (5, [14])]
)
def test_declustering_by_rows_or_by_time(run, peaks):
    Z, days = storms()
    spans = [f"{run}D", f"{24 * run} hours", datetime.timedelta(run), np.timedelta64(run, "D")]
    for decluster, index in [
        (run, None),
        *((span, days) for span in spans),
        (spans[0], days.tolist()),
    ]:
        sample = tc.extremes(Z, radius=5, decluster=decluster, index=index)
        assert sample.rows.tolist() == peaks
        assert sample.n_exceedances == 6


@pytest.mark.parametrize("run", [2, "2D"])
def test_declustering_unsorted_times(run):
    Z, days = storms()
    order = np.random.default_rng(0).permutation(20)
    assert_array_equal(
        tc.extremes(Z[order], radius=5, decluster=run, index=days[order]).index, days[[14, 3, 10]]
    )


def test_declustering_across_gaps_repeats_and_dropped_rows():
    Z, days = storms()
    days[15:] += np.timedelta64(100, "D")
    days[10] = days[5]
    assert tc.extremes(Z, radius=5, decluster="2D", index=days).rows.tolist() == [14, 15, 3]
    Z[6:10] = np.nan
    assert tc.extremes(Z, radius=5, decluster=2, missing="drop").rows.tolist() == [14, 3, 10]


def test_declustering_needs_usable_times():
    Z, days = storms()
    with pytest.raises(ValueError, match="no timestamps"):
        tc.extremes(Z, decluster="2D")
    days[4] = np.datetime64("NaT", "D")
    with pytest.raises(ValueError, match="row 4 has no timestamp"):
        tc.extremes(Z, decluster="2D", index=days)
