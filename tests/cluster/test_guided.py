"""The search for a plugin, on guessed centres."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from plugins import Metric, Plain, Weighted, variant
from reference import assert_same, blobs, random_angles, unit
from scipy.spatial.distance import cdist
from scipy.special import rel_entr

import tailclust as tc
from tailclust._cluster.guided import best_guess, find_floors
from tailclust._core.descent import Descent
from tailclust._core.location import Floors, Median, Radial
from tailclust._core.points import Points
from tailclust._core.swap import Search
from tailclust._core.table import TableTrial
from tailclust._dissimilarities import bind

HELLINGER = variant(Metric, pairwise=lambda self, u, v: cdist(u**0.5, v**0.5) / 2**0.5)
WEIGHTS = np.linspace(1, 3, 60)


def jensen_shannon(u, v):
    middle = (u[:, None] + v) / 2
    return (rel_entr(u[:, None], middle) + rel_entr(v, middle)).sum(axis=2) / (2 * np.log(2))


JENSEN_SHANNON = variant(Metric, pairwise=lambda self, u, v: jensen_shannon(u, v))


def images_of(points, n_roots):
    cosine = bind(tc.get_dissimilarity("cosine"))
    return Points(cosine, unit(points.angles**0.5**n_roots), points.weights)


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


def test_a_floor_is_the_least_value_seen_further_out(simd):
    points, rng = points_for(HELLINGER), np.random.default_rng(0)
    images, gaps = images_of(points, 1), np.sort(rng.uniform(0.05, 0.5, 300))
    values = gaps * rng.uniform(0.8, 1.2, 300)
    floors = Floors(Radial(points, 1, np.ones(5), 0), images, gaps[::-1], values[::-1])

    def expected(gap):
        return values[np.sum(gaps <= gap) - 1 :].min() if gap >= gaps[0] else 0

    for center, image in zip(points.angles, images.angles, strict=True):
        for floor, gap in zip(floors.below(center), 1 - images.angles @ image, strict=True):
            assert expected(gap / 1.016) - 1e-7 <= floor <= expected(gap + 1e-6) + 1e-7


@pytest.mark.parametrize("scale", [0, 0.5, 1, 3])
def test_a_search_on_floors_counts_only_measured_values(scale):
    """Floors that hold find each nearest centre. Those too high can miss it, but hide no cost."""
    points, gaps = points_for(HELLINGER), np.linspace(0, 1, 5000)
    radial = Radial(points, 1, np.ones(5), 0)
    floors = Floors(radial, images_of(points, 1), gaps, scale * gaps**0.5)
    search = Search(TableTrial(radial, 5, False, floors), 0)
    search.improve(2, None, None, 50)
    least = WEIGHTS @ HELLINGER.pairwise(points.angles, search.centers()).min(axis=1)
    assert search.cost >= least * (1 - 1e-6)
    assert scale > 1 or search.cost == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize(("D", "suits"), [(JENSEN_SHANNON, True), (Metric("chebyshev"), False)])
def test_floors_and_stand_ins_serve_only_where_they_fit(D, suits):
    points = Points(bind(D), random_angles(1000, 30, 0, 1), np.ones(1000))
    guess = best_guess(points, 6)
    images = Points(
        images_of(points, 0).kernel, guess.embedding.forward(points.angles), np.ones(1000)
    )
    assert (find_floors(points, images, guess) is not None) == suits
    assert (guess.stand_in(points) is not None) == suits


def test_a_stand_in_finds_the_centre_of_a_plain_iteration():
    """At the Jensen-Shannon centre c, log c is the mean of log((x + c) / 2), up to a constant."""
    angles, weights = unit(blobs(200, 20, 3) + 0.01, 1), np.linspace(1, 3, 200)
    center = angles[0]
    for _ in range(200):
        center = unit(np.exp(np.average(np.log(angles + center), 0, weights)), 1)
    points = Points(bind(JENSEN_SHANNON), angles, weights)
    descent = Descent(points, 1, False, 1e-4, best_guess(points, 3).stand_in(points))
    cost = descent.finish(angles[:1], 100)[2]
    assert cost == pytest.approx(weights @ jensen_shannon(angles, center[None])[:, 0], rel=1e-3)


@pytest.mark.slow
def test_a_costly_plugin_is_asked_for_few_values(monkeypatch):
    def sweep(n_jobs=1):
        counts.clear()
        return tc.select_order(angles, orders=range(2, 9), dissimilarity=D, n_jobs=n_jobs)

    def counting(self, u, v):
        counts.append(len(u) * len(v))
        return jensen_shannon(u, v)

    counts, D, angles = [], variant(Metric, pairwise=counting), unit(blobs(1000, 30, 4), 1)
    sparing, asked = sweep(), sum(counts)
    assert_same(sparing, sweep(n_jobs=2))
    monkeypatch.setattr("tailclust._cluster.guided._TIGHT", np.inf)
    monkeypatch.setattr("tailclust._cluster.guided._EXACT", -np.inf)
    thorough = sweep()
    assert 3 * asked < sum(counts)
    for k, found in sparing.clusterings.items():
        values = jensen_shannon(angles, found.centers)
        assert_array_equal(found.labels, values.argmin(axis=1))
        assert found.cost == pytest.approx(values.min(axis=1).sum())
        assert found.cost < 1.002 * thorough.clusterings[k].cost
