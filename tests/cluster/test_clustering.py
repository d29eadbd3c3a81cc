import itertools

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from reference import BUILTINS, assert_local_optimum, blobs, matching, random_angles, unit

import tailclust as tc

pytestmark = pytest.mark.parametrize("name", BUILTINS)


def cluster(angles, k, name, **options):
    return tc.cluster(angles, k, dissimilarity=name, **{"random_state": 0, **options})


def test_the_global_optimum_of_small_problems(name):
    for seed in range(5):
        angles = random_angles(8, 3, seed)
        subsets = [np.array(s, dtype=bool) for s in itertools.product([0, 1], repeat=8)][1:]
        costs = {}
        for members in subsets:
            center = reference.center(angles[members], np.ones(members.sum()), name)
            costs[members.tobytes()] = reference.pairwise(angles[members], center[None], name).sum()
        partitions = (np.array([0, *p]) for p in itertools.product(range(3), repeat=7))
        best = min(sum(costs.get((p == j).tobytes(), 9) for j in range(3)) for p in partitions)
        assert cluster(angles, 3, name).cost == pytest.approx(best)


def test_better_than_many_plain_restarts(name):
    angles = tc.extremes(
        tc.simulate.design(6, 6, random_state=5).sample(10_000, random_state=5)
    ).angles
    rng, distinct = np.random.default_rng(0), np.unique(angles.round(9), axis=0)
    plain = min(
        cluster(angles, 12, name, init=rng.choice(distinct, 12, False)).cost for _ in range(200)
    )
    assert cluster(angles, 12, name).cost <= plain * 1.001


def test_weights_equal_repeated_rows(name):
    for seed in range(5):
        angles, counts = random_angles(60, 4, seed), np.random.default_rng(seed).integers(0, 5, 60)
        weighted = cluster(angles, 4, name, sample_weight=counts)
        repeated = cluster(np.repeat(angles, counts, axis=0), 4, name)
        assert_allclose(weighted.centers, repeated.centers, atol=1e-10)
        assert_array_equal(np.repeat(weighted.labels, counts), repeated.labels)
        assert_local_optimum(weighted, angles, name, counts)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_scale_of_the_weights_scales_only_the_cost(name, scale):
    angles, weights = blobs(90, 4, 3), np.linspace(1, 2, 90)
    plain, scaled = (cluster(angles, 3, name, sample_weight=w) for w in (weights, scale * weights))
    assert_allclose(scaled.centers, plain.centers)
    assert scaled.cost / scale == pytest.approx(plain.cost)


@pytest.mark.parametrize("m", [200, 6000])
def test_weights_of_very_different_sizes(name, m):
    angles, weights = random_angles(m, 4), 10.0 ** np.random.default_rng(0).uniform(-30, 30, m)
    assert_local_optimum(cluster(angles, 5, name, sample_weight=weights), angles, name, weights)


@pytest.mark.parametrize("m", [1, 2, 13, 70])
def test_a_cluster_for_each_angle(name, m):
    c = cluster(random_angles(m, 3), m, name)
    assert sorted(c.labels) == list(range(m))
    assert c.cost < 1e-25


@pytest.mark.parametrize("m", [30, 9000])
def test_repeats_that_differ_by_rounding_are_one_angle(name, m):
    atoms = random_angles(3, 5)
    angles = unit(atoms[np.arange(m) % 3] * np.random.default_rng(0).pareto(1, (m, 1)))
    assert len(np.unique(angles, axis=0)) > 3
    c = cluster(angles, 3, name)
    assert_allclose(c.centers[matching(c.centers, atoms)], atoms, atol=1e-12)
    with pytest.raises(ValueError, match="only 3 distinct angles"):
        cluster(angles, 4, name)


@pytest.mark.parametrize("noise", [1e-11, 1e-9, 1e-7, 1e-4])
def test_nearly_identical_angles(name, noise):
    angles = unit(1 + noise * np.random.default_rng(0).normal(size=(100, 4)))
    c = cluster(angles, 5, name)
    assert c.converged
    assert_local_optimum(c, angles, name)
    assert c.cost < cluster(angles, 1, name).cost


def test_empty_clusters_are_refilled(name):
    angles = blobs(120, 4, 4)
    assert_local_optimum(cluster(angles, 4, name, init=np.tile(angles[0], (4, 1))), angles, name)


@pytest.mark.parametrize("count", [1, 40])
def test_a_rare_cluster_survives_subsampling(name, count):
    rare = np.tile(np.eye(6)[5], (count, 1))
    common = np.pad(blobs(60_000, 5, 3, spread=1e-3), [(0, 0), (0, 1)])
    for seed in range(3):
        c = cluster(np.vstack([common, rare]), 4, name, random_state=seed)
        assert_array_equal(np.flatnonzero(c.labels == 3), 60_000 + np.arange(count))


@pytest.mark.parametrize(("m", "d", "k", "noise"), [(1500, 100, 12, 1.2), (12_000, 200, 20, 1.5)])
@pytest.mark.slow
def test_noisy_clusters_in_many_dimensions_are_all_found(name, m, d, k, noise):
    """No single angle is a good enough centre here to part two merged clusters."""
    rng = np.random.default_rng(0)
    atoms = rng.exponential(size=(k, d)) ** 2
    atoms /= atoms.mean(axis=1, keepdims=True)
    angles = unit(atoms[np.arange(m) % k] + noise * rng.exponential(size=(m, d)) ** 2)
    planted = cluster(angles, k, name, init=unit(atoms + 2 * noise)).cost
    for seed in range(2):
        assert cluster(angles, k, name, random_state=seed).cost <= planted * 1.0005


@pytest.mark.parametrize("m", [3000, 9000])
@pytest.mark.slow
def test_wide_atoms_are_grouped_well_below_the_true_order(name, m):
    rng = np.random.default_rng(0)
    atoms, labels = unit(rng.random((14, 200)) * (rng.random((14, 200)) < 0.3)), np.arange(m) % 14
    angles = unit(atoms[labels] + 0.02 * rng.exponential(size=(m, 200)))
    means = unit(np.array([angles[labels == j].mean(axis=0) for j in range(14)]))
    grouped = cluster(angles, 5, name, init=cluster(means, 5, name, n_init=20).centers).cost
    for seed in range(3):
        assert cluster(angles, 5, name, random_state=seed).cost <= grouped * 1.002


@pytest.mark.parametrize("d", [3, 200])
def test_a_start_on_the_wrong_axis(name, d):
    """A power step cannot leave an eigenvector, and crawls when two eigenvalues are close."""
    angles = np.eye(d)[[0] * 1000 + [1] * 1001 + [2] * 10]
    for options in ({"init": np.eye(d)[:1]}, {"init": np.eye(d)[2:3]}, {}):
        assert_local_optimum(cluster(angles, 1, name, **options), angles, name)


def test_max_iter_warns_and_still_gives_a_consistent_result(name):
    angles = random_angles(2000, 5)
    with pytest.warns(tc.ConvergenceWarning, match="max_iter = 2"):
        c = cluster(angles, 6, name, init=angles[:6], max_iter=2)
    values = reference.pairwise(angles, c.centers, name)
    assert (c.converged, c.n_iter) == (False, 2)
    assert_array_equal(c.labels, values.argmin(axis=1))
    assert c.cost == pytest.approx(values.min(axis=1).sum())
    assert cluster(angles, 6, name, init=cluster(angles, 6, name).centers, max_iter=1).converged
