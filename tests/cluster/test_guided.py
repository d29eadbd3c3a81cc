"""The search for a plugin, on guessed centres."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from plugins import Metric, Plain, Weighted, variant
from reference import assert_same, blobs, random_angles, unit
from scipy.spatial.distance import cdist

import tailclust as tc
from tailclust._cluster.guided import best_guess
from tailclust._core.location import Median, Radial
from tailclust._core.points import Points
from tailclust._core.swap import Search
from tailclust._core.table import TableTrial
from tailclust._dissimilarities import bind

HELLINGER = variant(Metric, pairwise=lambda self, u, v: cdist(u**0.5, v**0.5) / 2**0.5)
WEIGHTS = np.linspace(1, 3, 60)


def points_for(D):
    return Points(bind(D), random_angles(60, 5, 0, D.sphere_norm), WEIGHTS)


def test_a_radial_step_is_weiszfelds():
    points = points_for(HELLINGER)
    start = points.angles.mean(axis=0, keepdims=True)
    pulls = WEIGHTS / HELLINGER.pairwise(points.angles, start)[:, 0]
    cost, centers = TableTrial(Radial(points, 1, np.ones(5), 0), 1).fit_clusters(start, 1)
    assert_allclose(centers[0], unit((pulls @ points.angles**0.5) ** 2, 1), rtol=1e-6)
    assert cost == pytest.approx(WEIGHTS @ HELLINGER.pairwise(points.angles, centers)[:, 0])


def test_a_median_step_is_reweighted_least_squares_on_the_simplex():
    points = points_for(Metric())
    start = points.angles[:1].copy()
    deviations = abs(points.angles - start)
    pulls = WEIGHTS[:, None] / (deviations + 0.05 * np.average(deviations, 0, WEIGHTS))
    free, give = np.average(points.angles, 0, pulls), 1 / pulls.sum(axis=0)
    _, centers = TableTrial(Median(points), 1).fit_clusters(start, 1)
    assert_allclose(centers[0], free + (1 - free.sum()) * give / give.sum())


@pytest.mark.parametrize(
    ("D", "kind", "n_roots"),
    [
        (Plain("pc"), Radial, 0),
        (Weighted([1, 2, 3, 4, 5]), Radial, 0),
        (HELLINGER, Radial, 1),
        (Metric(), Median, None),
    ],
)
def test_the_form_of_a_plugin_is_recognised(D, kind, n_roots):
    guess = best_guess(points_for(D), 3)
    assert isinstance(guess.location, kind)
    assert n_roots in (None, guess.embedding.n_roots)
    assert guess.excess_cost < (3e-3 if kind is Median else 3e-4)
    if isinstance(D, Weighted):
        assert_allclose(guess.embedding.scales, D.weights / 5, rtol=0.1)


def test_a_poor_guess_is_known_to_be_poor():
    D = Metric("chebyshev", 2)
    assert best_guess(Points(bind(D), random_angles(60, 20), WEIGHTS), 6).excess_cost > 0.01


@pytest.mark.parametrize("seed", range(4))
def test_a_search_knows_its_true_cost(seed):
    points = points_for(Metric())
    search = Search(TableTrial(Median(points), 5), seed)
    first = search.cost
    search.improve(2, None, None, 50)
    assert search.cost < first
    values = Metric().pairwise(points.angles, search.centers())
    assert search.cost == pytest.approx(WEIGHTS @ values.min(axis=1), rel=1e-6)


def test_pairwise_alone_reaches_the_built_ins_costs_in_few_calls():
    calls = []
    D = variant(pairwise=lambda self, u, v: calls.append(0) or 1 - (u @ v.T) ** 2)
    angles, options = random_angles(300, 8), {"orders": range(2, 9), "t": 0, "random_state": 0}
    ours, built_in = (tc.select_order(angles, dissimilarity=d, **options) for d in (D, "pc"))
    assert (
        np.mean([c.cost / built_in.clusterings[k].cost for k, c in ours.clusterings.items()])
        < 1.002
    )
    assert len(calls) < 6000


@pytest.mark.parametrize("metric", ["cityblock", "chebyshev"])
def test_labels_are_exact_whatever_the_bound_and_the_threads(metric):
    D, angles = Metric(metric), unit(blobs(200, 6, 4), 1)
    D.dual_bound = lambda u, v: 0
    one, two = (
        tc.select_order(angles, orders=[3, 5, 6], dissimilarity=D, n_jobs=n) for n in (1, 2)
    )
    assert_same(one, two)
    for found in one.clusterings.values():
        assert_array_equal(found.labels, D.pairwise(angles, found.centers).argmin(axis=1))
