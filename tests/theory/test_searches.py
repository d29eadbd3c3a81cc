"""The numerical searches, on dissimilarities with several local optima and a known answer."""

import numpy as np
import pytest
from plugins import Metric, variant
from reference import unit
from scipy.spatial.distance import cdist

import tailclust as tc


def chebyshev_r_A(a, b, p):
    """The balls meet when the box that they share is not empty, and straddles the sphere."""
    low, high = 0.0, 1.0
    for _ in range(50):
        r = (low + high) / 2
        least, most = np.maximum(np.maximum(a, b) - r, 0), np.minimum(a, b) + r
        meet = (least <= most).all() and np.linalg.norm(least, p) <= 1 <= np.linalg.norm(most, p)
        low, high = (low, r) if meet else (r, high)
    return high


def test_r_A_on_the_right_face_of_the_cube():
    assert Metric("chebyshev", np.inf).r_A([[1, 0.2, 0.1, 0], [0, 0.3, 1, 0.4]]) == 0.8


@pytest.mark.parametrize(
    ("p", "d"), [(0.5, 4), (3, 6), (np.inf, 4), (np.inf, 6), (np.inf, 9), (np.inf, 100)]
)
def test_r_A_for_the_chebyshev_distance(p, d):
    for seed in range(3 if d < 100 else 1):
        atoms = unit(np.random.default_rng(seed).random((2, d)), p)
        assert Metric("chebyshev", p).r_A(atoms) == pytest.approx(chebyshev_r_A(*atoms, p))


def test_r_A_finds_the_closest_of_many_pairs():
    class Cubed(Metric):
        def pairwise(self, u, v):
            return 1 - unit(u**3) @ unit(v**3).T

    atoms = unit(np.random.default_rng(0).random((9, 6)), np.inf)
    expected = tc.get_dissimilarity("cosine").r_A(unit(atoms**3))
    assert Cubed(sphere_norm=np.inf).r_A(atoms) == pytest.approx(expected, rel=1e-5)


def test_r_A_dual_along_the_longest_axis_of_a_ball():
    weights, s = np.linspace(0.2, 1, 8), 1e-6
    D = variant(
        Metric,
        pairwise=lambda self, u, v: cdist(u * weights, v * weights, "sqeuclidean") / 2,
        dual_bound=lambda self, u, v: cdist(u, v),
    )
    plane = np.linalg.svd(np.ones((1, 8)))[2][1:]
    longest = np.sqrt(2 * s / np.linalg.eigvalsh(plane * weights**2 @ plane.T)[0])
    assert D.r_A_dual(np.full(8, 1 / 8), s) == pytest.approx(longest, rel=1e-3)


def test_r_A_dual_in_the_corner_of_a_ball():
    D = Metric("chebyshev", np.inf)
    D.dual_bound = lambda u, v: cdist(u, v, "cityblock")
    atom = np.r_[1, np.linspace(0, 0.8, 9)]
    assert D.r_A_dual(atom, 0.1) == pytest.approx(0.9, rel=1e-4)


@pytest.mark.parametrize("bound", [1, 1.0, np.float32(2), np.inf])
def test_a_scalar_bound_is_valid_and_promises_nothing(bound):
    options = {"dissimilarity": variant(dual_bound=lambda self, u, v: bound)}
    assert tc.theory.dual_bound([1, 0], [0.6, 0.8], **options) == 1
    assert tc.theory.r_A_dual(tc.SpectralMeasure([[1, 0]], [1]), 0.1, **options) == 1


def test_a_bound_of_one_gives_no_rate():
    H, D = tc.SpectralMeasure(np.eye(2), [0.5, 0.5]), variant(dual_bound=lambda self, u, v: 1)
    assert tc.theory.estimation_rate(H, 0.1, 0.1, dissimilarity=D) == 0
