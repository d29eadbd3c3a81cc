"""Every SIMD path against NumPy, at sizes around each vector, tile and block edge."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from reference import BUILTINS, assert_local_optimum, blobs, matching, random_angles, unit

import tailclust as tc
from tailclust._core import cpu

pytestmark = pytest.mark.parametrize("name", BUILTINS)
WIDTHS = [2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128, 129]
HEIGHTS = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 255, 256, 257]


def test_pairwise(simd, name):
    D = tc.get_dissimilarity(name)
    for d in WIDTHS:
        for n, k in [(1, 1), (1, 9), (9, 1), (3, 3), (5, 4), (4, 5), (33, 8)]:
            u, v = random_angles(n, d, 1), random_angles(k, d, 2)
            assert_allclose(D.pairwise(u, v), reference.pairwise(u, v, name), atol=1e-14)


def test_pairwise_keeps_its_digits_for_close_angles(simd, name):
    u, v = [[1.0, 0.0]], [[np.cos(1e-10), np.sin(1e-10)]]
    D = tc.get_dissimilarity(name)
    assert_allclose(D.pairwise(u, v), 1e-20 if name == "pc" else 0.5e-20, rtol=1e-9)
    assert D.pairwise(v, v) == 0


def test_one_run_at_every_edge(simd, name):
    sizes = [(m, 3) for m in HEIGHTS] + [(70, d) for d in WIDTHS]
    cases = [(m, d, min(m, 1 + i % 9)) for i, (m, d) in enumerate(sizes)]
    for i, (m, d, k) in enumerate(cases + [(97, 5, k) for k in range(1, 38)]):
        angles = random_angles(m, d, i)
        assert_local_optimum(
            tc.cluster(angles, k, dissimilarity=name, init=angles[:k]), angles, name
        )


def test_search_at_every_edge(simd, name):
    for m, d in [
        (31, 2),
        (32, 9),
        (33, 33),
        (65, 130),
        (4096, 3),
        (4097, 3),
        (8193, 13),
        (16385, 7),
    ]:
        angles = blobs(m, d, 3, spread=0.2)
        c = tc.cluster(angles, 3, dissimilarity=name, n_init=1, random_state=0)
        assert_local_optimum(c, angles, name)


@pytest.mark.parametrize(
    ("m", "d", "k"), [(300, 4, 5), (8191, 13, 6), (8192, 13, 5), (20_000, 8, 7)]
)
def test_screening_and_pruning_follow_plain_lloyd(simd, name, m, d, k):
    angles = blobs(m, d, 4, spread=0.25)
    expected = reference.lloyd(angles, angles[:k], name)
    c = tc.cluster(angles, k, dissimilarity=name, init=angles[:k])
    assert_allclose(c.centers[matching(c.centers, expected)], expected, atol=1e-9)


@pytest.mark.parametrize("m", [200, 30_000])
def test_differences_that_float32_cannot_see(simd, name, m):
    rng = np.random.default_rng(0)
    side = rng.random(m) < 0.4
    angles = unit(1 + 1e-6 * np.outer(side, [1, -1, 0, 0]) + 1e-8 * rng.normal(size=(m, 4)))
    c = tc.cluster(angles, 2, dissimilarity=name, random_state=0)
    assert np.array_equal(c.labels, side)


def test_silhouette(simd, name):
    for m, d, k in [(1, 2, 1), (9, 3, 2), (100, 17, 1), (257, 8, 5), (5462, 4, 3), (40, 5, 40)]:
        angles = random_angles(m, d)
        centers = reference.unit(angles[:k] + 0.01)
        for t in (0, 0.01, 2):
            found = tc.silhouette(angles, centers, t=t, dissimilarity=name)
            assert found == pytest.approx(reference.silhouette(angles, centers, t, name), abs=1e-10)


@pytest.mark.slow
def test_the_environment_chooses_the_path(python, name):
    code = f"import tailclust as tc; tc.cluster([[0, 1], [1, 0]], 2, dissimilarity={name!r})"
    code += "; tc.show_config()"
    for path in cpu.available():
        assert f"SIMD in use: {path}\n" in python(code, TAILCLUST_SIMD=path)
    assert f"SIMD in use: {cpu.available()[-1]}\n" in python(code, TAILCLUST_SIMD="")
    assert "choose one of: baseline" in python(code, status=1, TAILCLUST_SIMD="mmx")
