"""The one-pass samples of large data, against sorting in NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import random_angles

import tailclust as tc
from tailclust._core.points import Points
from tailclust._core.strata import Strata
from tailclust._dissimilarities import bind
from tailclust._support.threads import Pool

COUNT = 7


@pytest.fixture(params=[(1, 1), (40, 1), (3000, 1), (3000, 200)])
def case(request):
    """Stratum 2 is empty, 6 is rare, and a larger power spreads the weights over 100 decades."""
    n, power = request.param
    rng = np.random.default_rng(n)
    labels = rng.choice(COUNT, n, p=[0.4, 0.3, 0, 0.1, 0.1, 0.098, 0.002]).astype(np.int32)
    weights = np.maximum(rng.random(n) ** power, 1e-100)
    misfit = (rng.random(n) ** 9 - 1e-7).astype(np.float32)
    points = Points(bind(tc.get_dissimilarity("pc"), Pool()), random_angles(n, 3, 0), weights)
    strata = Strata(points, labels, misfit, COUNT)
    return strata, labels, weights, np.maximum(misfit.astype(float), 1e-9)


@pytest.mark.parametrize("most", [1, 4, 256])
def test_members_come_at_even_steps(case, most):
    strata, labels, _, _ = case
    for found, c in zip(strata.members(most), np.unique(labels), strict=True):
        rows = np.flatnonzero(labels == c)
        assert_array_equal(found, rows[:: int(np.ceil(len(rows) / most))])


@pytest.mark.parametrize(("size", "phase"), [(100, 0.0), (100, 0.37), (5000, 0.999)])
def test_draws_follow_the_odds_and_keep_each_stratums_mass(case, size, phase):
    strata, labels, weights, misfit = case
    masses = np.bincount(labels, weights, COUNT)
    odds = weights * (1 / (COUNT * masses[labels]) + misfit / (weights @ misfit))
    order = np.argsort(labels, kind="stable")
    ticks = (np.arange(size) + phase) * odds.sum() / size
    expected = order[np.searchsorted(np.cumsum(odds[order]), ticks)]

    rows, found = strata.draw(size, phase)
    assert strata.cost == pytest.approx(weights @ misfit)
    assert_array_equal(rows, expected)
    assert_allclose(np.bincount(labels[rows], found, COUNT), masses)
    scale = found * odds[rows] / weights[rows]
    for c in np.unique(labels):
        assert_allclose(scale[labels[rows] == c], scale[labels[rows] == c][0])
