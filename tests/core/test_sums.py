"""The search on running sums against NumPy, on every SIMD path and in both kinds of frame."""

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from reference import BUILTINS, blobs, random_angles, unit

import tailclust as tc
from tailclust._core.frame import Frame
from tailclust._core.hartigan import SumTrial
from tailclust._core.points import Points
from tailclust._core.swap import Search
from tailclust._dissimilarities import bind

pytestmark = pytest.mark.parametrize("gram", [False, True])
SCALE = {"cosine": 1, "pc": 2}  # of D, over a trial's cost


def frame_of(angles, weights, name, gram):
    return Frame(Points(bind(tc.get_dissimilarity(name)), angles, weights), gram)


def cost_of(angles, weights, centers, name):
    half_chords = ((angles[:, None] - centers) ** 2).sum(axis=2).min(axis=1) / 2
    return weights @ (half_chords * (2 - half_chords) if name == "pc" else half_chords)


@pytest.mark.parametrize("name", BUILTINS)
def test_the_cost_is_that_of_the_centres(simd, gram, name):
    edges = [(2, 2, 1), (15, 3, 4), (31, 15, 2), (32, 16, 7), (33, 17, 13), (65, 96, 25)]
    for i, (m, d, k) in enumerate([*edges, (97, 97, 5), (200, 193, 3), (300, 5, 12)]):
        angles = random_angles(m, d, i)
        weights = np.random.default_rng(i).choice([0.02, 1.0], m, p=[0.9, 0.1]) ** (i % 2)
        frame = frame_of(angles, weights, name, gram)
        offsets = angles - np.average(angles, axis=0, weights=weights)
        assert_allclose(frame.scatter, weights @ (offsets**2).sum(axis=1), rtol=1e-5)
        search = Search(SumTrial(frame, k), i)
        search.improve(1, None, None, 40)
        expected = cost_of(angles, weights, search.centers(), name)
        assert_allclose(SCALE[name] * search.cost, expected, rtol=1e-4)


def test_no_single_transfer_gains(simd, gram):
    angles, k = random_angles(90, 20), 6
    search = Search(SumTrial(frame_of(angles, np.ones(90), "cosine", gram), k), 0)
    labels = reference.pairwise(angles, search.centers(), "cosine").argmin(axis=1)
    sums = np.eye(k)[labels].T @ angles
    lengths = np.linalg.norm(sums, axis=1)
    joined = np.linalg.norm(sums + angles[:, None], axis=2) - lengths
    left = lengths[labels] - np.linalg.norm(sums[labels] - angles, axis=1)
    joined[np.arange(90), labels] = 0
    assert (joined.max(axis=1) < left + 1e-4).all()


@pytest.mark.parametrize("name", BUILTINS)
@pytest.mark.parametrize("spread", [1e-3, 1e-7, 1e-10])
def test_close_angles_keep_their_digits(simd, gram, name, spread):
    shape = blobs(120, 6, 4, spread=0.02)
    angles, weights = unit(1 + spread * shape), np.ones(120)
    planted = unit([angles[j::4].mean(axis=0) for j in range(4)])
    search = Search(SumTrial(frame_of(angles, weights, name, gram), 4), 0)
    search.improve(2, None, None, 20)
    assert_allclose(SCALE[name] * search.cost, cost_of(angles, weights, planted, name), rtol=1e-3)


@pytest.mark.parametrize("name", BUILTINS)
def test_a_start_is_never_made_worse(gram, name):
    angles, weights = random_angles(150, 8), np.ones(150)
    frame = frame_of(angles, weights, name, gram)
    for start in (reference.lloyd(angles, angles[:5], name), np.tile(angles[0], (5, 1))):
        centers = Search(SumTrial(frame, 5), 0, start).centers()
        assert len(np.unique(centers, axis=0)) == 5
        before, after = (cost_of(angles, weights, c, name) for c in (start, centers))
        assert after <= before * (1 + 1e-6)


def test_pc_regroups_a_few_far_points(gram):
    """A member holds up much of a small, loose cluster, which only a sound transfer sees."""
    rng = np.random.default_rng(0)
    angles, weights = unit(rng.random((9, 60)) * (rng.random((9, 60)) < 0.3)), np.ones(9)
    subsets = (np.arange(1, 256)[:, None] >> np.arange(9) & 1).astype(bool)
    best = min(
        9 - sum(np.linalg.norm(angles[side], 2) ** 2 for side in (subset, ~subset))
        for subset in subsets
    )
    for seed in range(5):
        search = Search(SumTrial(frame_of(angles, weights, "pc", gram), 2), seed)
        search.improve(10, None, None, 40)
        assert_allclose(2 * search.cost, best, rtol=1e-5)


@pytest.mark.parametrize("name", BUILTINS)
def test_heavy_points_leave_no_false_record(gram, name):
    """Atoms that repeat thousands of times pass through clusters of single mixtures."""
    share = np.linspace(0, 1, 30)[:, None]
    angles = unit(share * [1, 0.2, 0.5] + (1 - share) * [0.1, 1, 0.3])
    weights = np.where(np.arange(30) % 29 == 0, 1, 2e-4)
    frame = frame_of(angles, weights, name, gram)
    for seed in range(10):
        search = Search(SumTrial(frame, 4), seed)
        search.improve(4, None, None, 1000)
        expected = cost_of(angles, weights, search.centers(), name)
        assert_allclose(SCALE[name] * search.cost, expected, atol=1e-6 * frame.scatter)
