import numpy as np
import pytest
from plugins import Metric, Plain, ThroughAbi, Weighted, WithCenter, variant
from scipy.spatial.distance import cdist

import tailclust as tc
from tailclust.testing import CheckFailure, check_dissimilarity


def cosine(u, v):
    return np.clip(1 - u @ v.T, 0, 1)


def with_pairwise(function):
    return variant(
        pairwise=lambda self, u, v: function(u, v), dual_bound=lambda self, u, v: 1 + cosine(u, v)
    )


def geodesic(self, u, v):
    return np.arccos(np.minimum(u @ v.T, 1)) * 2 / np.pi


SOUND = {
    "cosine": "cosine",
    "pc": "pc",
    "plain": Plain("pc"),
    "centre": WithCenter("pc"),
    "metric": Metric(),
    "abi": ThroughAbi(flags=2),
    "noisy near zero": variant(pairwise=geodesic, dual_bound=geodesic),
    "a scalar bound": variant(dual_bound=lambda self, u, v: 1),
    "for 3 variables": Weighted([1, 2, 3]),
    "for 12 variables": Weighted(range(1, 13)),
    "steep": with_pairwise(lambda u, v: (cdist(u, v) / 2**0.5) ** 0.5),
}
FAULTY = {
    "above one": ("contract", with_pairwise(lambda u, v: 1.5 * cosine(u, v))),
    "NaN on a face": (
        "contract",
        with_pairwise(lambda u, v: np.where(u[:, :1] == 0, np.nan, cosine(u, v))),
    ),
    "transposed": ("contract", with_pairwise(lambda u, v: cosine(v, u))),
    "scaled by the batch": (
        "contract",
        with_pairwise(lambda u, v: cosine(u, v) / max(cosine(u, v).max(), 0.1)),
    ),
    "positive on the diagonal": ("identity", with_pairwise(lambda u, v: 0.01 + 0.9 * cosine(u, v))),
    "blind to order": ("identity", with_pairwise(lambda u, v: cosine(np.sort(u), np.sort(v)))),
    "blind near zero": ("identity", with_pairwise(lambda u, v: np.maximum(cosine(u, v) - 0.01, 0))),
    "a narrow dead zone": (
        "identity",
        with_pairwise(lambda u, v: np.maximum(cdist(u, v) / 2 - 0.005, 0)),
    ),
    "idle centre": ("center", variant(center=lambda self, points, weights, start: start)),
    "asymmetric": ("symmetry", with_pairwise(lambda u, v: cosine(u, v) * (0.9 + 0.1 * u[:, :1]))),
    "a jump": (
        "continuity",
        with_pairwise(lambda u, v: 0.9 * cosine(u, v) + 0.01 * (cosine(u, v) > 0.2)),
    ),
    "bound equal to D": ("dual_bound", variant(dual_bound=lambda self, u, v: cosine(u, v))),
    "bound just short": ("dual_bound", variant(dual_bound=lambda self, u, v: 0.98 * cdist(u, v))),
    "scalar bound too low": ("dual_bound", variant(dual_bound=lambda self, u, v: 0.5)),
    "faulty in its one dimension": ("identity", Weighted([1, 2, 1e-30, 4, 5])),
    "raises for 2 variables": ("contract", with_pairwise(lambda u, v: cosine(u, v) + 0 * u[0, 2])),
    "bound of NaN": ("dual_bound", variant(dual_bound=lambda self, u, v: np.nan * cosine(u, v))),
    "first point as centre": (
        "center",
        variant(center=lambda self, points, weights, start: points[0]),
    ),
    "centre without weights": (
        "center",
        variant(center=lambda self, points, weights, start: points.sum(0)),
    ),
    "mean for a metric": (
        "center",
        variant(Metric, center=lambda self, x, weights, start: weights @ x),
    ),
    "kernel disagrees": ("kernel", ThroughAbi(scale=0.999)),
    "untrue flag": ("kernel", ThroughAbi(flags=4)),
}


@pytest.mark.parametrize("name", SOUND)
@pytest.mark.slow
def test_sound_dissimilarities_pass(name):
    assert check_dissimilarity(SOUND[name]) is None


@pytest.mark.parametrize("name", FAULTY)
def test_each_fault_is_caught(name):
    check, D = FAULTY[name]
    with pytest.raises(CheckFailure, match=D.name) as caught:
        check_dissimilarity(D)
    assert caught.value.check == check
    assert caught.value.counterexample


def test_the_counterexample_is_one():
    D = FAULTY["bound just short"][1]
    with pytest.raises(AssertionError) as caught:
        tc.testing.check_dissimilarity(D)
    u, v, w = (caught.value.counterexample[name][None] for name in "uvw")
    assert abs(D.pairwise(w, u) - D.pairwise(w, v)) > D.dual_bound(u, v)


def test_dimensions_that_were_asked_for_are_not_replaced():
    with pytest.raises(CheckFailure, match=r"'weighted'.* 4 variables .*dimensions=\[5\]"):
        check_dissimilarity(Weighted(range(1, 6)), dimensions=[4, 5])


def test_an_exception_in_every_dimension_is_the_plugins_own():
    with pytest.raises(ZeroDivisionError) as caught:
        check_dissimilarity(with_pairwise(lambda u, v: 1 / 0))
    assert "'variant'" in caught.value.__notes__[0]
