"""The three depths of plugin, and what happens when one misbehaves."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plugins import Metric, Plain, ThroughAbi, WithCenter, variant
from reference import BUILTINS, blobs, center, factor_table, random_angles, unit
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

import tailclust as tc

ANGLES = blobs(90, 4, 3)


@pytest.mark.parametrize("name", BUILTINS)
@pytest.mark.parametrize("d", [2, 10, 40])
def test_the_general_update_finds_a_smooth_optimum(name, d):
    points, weights = random_angles(30, d), np.linspace(1, 3, 30)
    assert_allclose(
        Plain(name).center(points, weights, np.eye(d)[0]), center(points, weights, name), atol=1e-4
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_general_update_finds_a_non_smooth_optimum_on_a_face(seed):
    rng = np.random.default_rng(seed)
    n, d = 25, 5
    points = unit(rng.random((n, d)) * (rng.random((n, d)) < [1, 1, 0.9, 0.7, 0.1]), 1)
    pick, slack = np.tile(np.eye(d), (n, 1)), np.eye(n * d)
    best = linprog(
        np.r_[np.zeros(d), np.full(n * d, 0.5)],
        np.block([[pick, -slack], [-pick, -slack]]),
        np.r_[points.ravel(), -points.ravel()],
        [np.r_[np.ones(d), np.zeros(n * d)]],
        [1],
    )
    c = tc.cluster(points, 1, dissimilarity=Metric(), random_state=0)
    assert c.cost == pytest.approx(best.fun, rel=1e-3)
    assert c.cost < Metric().pairwise(points, points).sum(axis=0).min()
    assert c.centers[0, 4] < 1e-6


@pytest.mark.parametrize("p", [0.5, 1, 3, np.inf])
@pytest.mark.slow
def test_any_sphere_and_the_cost_never_rises(p):
    D, rng = Metric("chebyshev", p), np.random.default_rng(0)
    for seed in range(5):
        points, start, weights = (
            random_angles(12, 4, seed, p),
            unit(rng.random(4), p),
            rng.random(12),
        )
        for _ in range(2):
            found = D.center(points, weights, start)
            before, after = weights @ D.pairwise(points, np.array([start, found]))
            assert after <= before * (1 + 1e-12)
            start = found
    result = tc.fit(factor_table(600), dissimilarity=D, orders=3, random_state=0)
    assert_allclose(np.linalg.norm(result.measure.atoms, p, axis=1), 1)
    assert sorted(result.group_members) == [("x0", "x1"), ("x2", "x3"), ("x4",)]


@pytest.mark.parametrize(
    "D",
    [
        WithCenter(),
        ThroughAbi(),
        ThroughAbi(flags=1),
        ThroughAbi(flags=2),
        ThroughAbi(size=32),
        ThroughAbi(size=48, flags=1 << 40),
        variant(ThroughAbi, center=WithCenter.center),
        variant(center=lambda self, points, weights, start: np.eye(4)[3]),
    ],
    ids=["centre", "abi", "angular", "linear", "older", "newer", "mixed", "harmful centre"],
)
def test_every_route_gives_cosines_answer(D):
    expected = tc.cluster(ANGLES, 3, dissimilarity="cosine", random_state=0)
    assert tc.cluster(ANGLES, 3, dissimilarity=D, random_state=0).cost == pytest.approx(
        expected.cost
    )
    assert tc.silhouette(ANGLES, expected.centers, dissimilarity=D) == pytest.approx(
        tc.silhouette(ANGLES, expected.centers, dissimilarity="cosine")
    )


@pytest.mark.parametrize("p", [1, np.inf])
def test_subsamples_and_splits_stay_on_a_plugins_sphere(p):
    class Watchful(Metric):
        def pairwise(self, u, v):
            for rows in (u[:5], v[:5]):
                assert rows.min() >= 0
                assert abs(np.linalg.norm(rows, p, axis=1) - 1).max() < 1e-9
            return cdist(u, v, "sqeuclidean") / 30

        def center(self, points, weights, start):
            return weights @ points

    rng, labels = np.random.default_rng(0), np.arange(4200) % 3
    angles = unit(np.eye(30)[labels] + 0.1 * rng.random((4200, 30)), p)
    found = tc.cluster(angles, 3, dissimilarity=Watchful(sphere_norm=p), n_init=1, random_state=0)
    assert np.array_equal(found.centers.argmax(axis=1)[found.labels], labels)


def test_a_plugin_may_keep_and_spoil_its_arguments():
    kept = []

    def pairwise(self, u, v):
        values = Plain.pairwise(self, u, v)
        u[:] = v[:] = -1
        kept.append(u)
        return np.asfortranarray(values, dtype=">f4")

    found = tc.cluster(ANGLES, 3, dissimilarity=variant(WithCenter, pairwise=pairwise), n_init=1)
    assert found.cost == pytest.approx(tc.cluster(ANGLES, 3, dissimilarity="cosine").cost)
    assert all((u == -1).all() for u in kept)


def test_a_plugin_that_cannot_tell_angles_apart_still_ends():
    angles = unit(1 + 1e-10 * np.random.default_rng(0).normal(size=(40, 3)))
    assert (tc.cluster(angles, 4, dissimilarity=Plain(), n_init=1).weights > 0).all()


def test_a_subclass_of_a_built_in_is_taken_at_its_word():
    halved = variant(
        type(tc.get_dissimilarity("pc")), pairwise=lambda self, u, v: Plain("pc").pairwise(u, v) / 2
    )
    assert tc.cluster(ANGLES, 1, dissimilarity=halved).cost == pytest.approx(
        tc.cluster(ANGLES, 1).cost / 2
    )


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), KeyboardInterrupt(), StopIteration()])
@pytest.mark.parametrize("method", ["pairwise", "center"])
@pytest.mark.parametrize("in_helper", [False, True])
def test_an_exception_reaches_the_caller_unchanged(method, error, in_helper):
    caller, helper_failed = threading.get_ident(), threading.Event()
    n_threads = threading.active_count()

    def failing(self, *arguments):
        if (threading.get_ident() != caller) == in_helper:
            helper_failed.set()
            raise error
        if in_helper and threading.active_count() > n_threads:
            helper_failed.wait(30)
        return getattr(WithCenter, method)(self, *arguments)

    D = variant(WithCenter, **{method: failing})
    with pytest.raises(type(error)) as caught:
        tc.select_order(ANGLES, orders=[2, 3, 4], dissimilarity=D, n_jobs=2)
    assert caught.value is error
    assert caught.traceback[-1].name == "failing"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: x[:, 0], "shape"),
        (lambda x: x[:-1], "shape"),
        (lambda x: None, "NoneType"),
        (lambda x: x + 0j, "complex"),
        (lambda x: x * np.nan, "NaN"),
        (lambda x: np.ma.masked_greater(x, -1), "NaN"),
        (lambda x: x + 1.001, r"\[0, 1\]"),
        (lambda x: x - 0.1, r"\[0, 1\]"),
    ],
)
@pytest.mark.parametrize(
    "call",
    [
        lambda D: tc.cluster(ANGLES, 3, dissimilarity=D),
        lambda D: tc.silhouette(ANGLES, ANGLES[:3], dissimilarity=D),
    ],
)
def test_bad_values_are_reported_under_the_plugins_name(call, spoil, message):
    with pytest.raises(tc.DissimilarityError, match=f"'variant': pairwise .*{message}"):
        call(variant(pairwise=lambda self, u, v: spoil(Plain().pairwise(u, v))))


def test_a_value_out_of_range_points_to_the_sphere():
    """Total variation is at most 1 on the simplex, but not on the default sphere."""
    angles = unit(np.kron(np.eye(2), np.ones(3)))
    with pytest.raises(tc.DissimilarityError, match=r"unit 2-norm.*set sphere_norm \(1 for shares"):
        tc.cluster(angles, 2, dissimilarity=Metric(sphere_norm=2))
    assert tc.cluster(unit(angles, 1), 2, dissimilarity=Metric(sphere_norm=1)).cost == 0


def test_the_advice_on_nan_mends_a_root_of_rounding():
    def chord(u, v):
        with np.errstate(invalid="ignore"):
            return np.sqrt(1 - u @ v.T - 1e-15)

    with pytest.raises(tc.DissimilarityError, match=r"NaN.*nearly equal.*np\.nan_to_num"):
        tc.cluster(ANGLES, 3, dissimilarity=variant(pairwise=lambda self, u, v: chord(u, v)))
    mended = variant(pairwise=lambda self, u, v: np.nan_to_num(chord(u, v)))
    found = tc.cluster(ANGLES, 3, dissimilarity=mended)
    assert found.cost == pytest.approx(chord(ANGLES, found.centers).min(axis=1).sum())


@pytest.mark.parametrize("result", [np.zeros(4), -np.ones(4), np.full(4, np.nan), np.ones(3)])
def test_bad_centres_are_reported(result):
    with pytest.raises(tc.DissimilarityError, match="'variant': center returned"):
        tc.cluster(ANGLES, 3, dissimilarity=variant(center=lambda *arguments: result))


@pytest.mark.parametrize(
    ("D", "kind", "message"),
    [
        (ThroughAbi(version=2), tc.DissimilarityError, "'abi'.*ABI version 2.*rebuild"),
        (ThroughAbi(size=8), tc.DissimilarityError, "sizeof"),
        (ThroughAbi(tag=b"other"), tc.DissimilarityError, "capsule named"),
        (variant(kernel=lambda self: 3), tc.DissimilarityError, "capsule named"),
        (ThroughAbi(status=9), tc.DissimilarityError, "pairwise failed with status 9"),
        (ThroughAbi(status=2), MemoryError, "'abi'"),
        (ThroughAbi(scale=50), tc.DissimilarityError, r"\[0, 1\]"),
        (variant(pairwise=lambda self, u, v: u @ v.T), tc.DissimilarityError, "and itself"),
        (
            variant(pairwise=lambda self, u, v: 0 * u @ v.T),
            tc.DissimilarityError,
            "different angles",
        ),
        (variant(name=None), tc.DissimilarityError, "must set name"),
        (variant(sphere_norm=0), ValueError, "sphere_norm"),
    ],
)
def test_faulty_kernels(D, kind, message):
    with pytest.raises(kind, match=message):
        tc.cluster(ANGLES, 3, dissimilarity=D)
