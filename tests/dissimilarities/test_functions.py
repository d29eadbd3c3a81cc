"""Kernels that are given as bare C functions, from ctypes and from Numba."""

import ctypes
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.ctypeslib import as_array
from numpy.testing import assert_allclose, assert_array_equal
from plugins import Plain, variant
from reference import assert_same, blobs, random_angles, unit
from scipy.spatial.distance import cdist

import tailclust as tc
from tailclust._dissimilarities import bind

ANGLES = blobs(90, 4, 3)
INT, VOID, SIZE = ctypes.c_int, ctypes.c_void_p, ctypes.c_int64
DOUBLES, ROWS = ctypes.POINTER(ctypes.c_double), ctypes.POINTER(SIZE)
PAIRWISE = ctypes.CFUNCTYPE(INT, VOID, DOUBLES, SIZE, DOUBLES, SIZE, SIZE, DOUBLES)
CENTER = ctypes.CFUNCTYPE(INT, VOID, DOUBLES, DOUBLES, ROWS, SIZE, SIZE, INT, DOUBLES)


def cosine(context, u, n, v, k, d, out):
    as_array(out, (n, k))[:] = 1 - as_array(u, (n, d)) @ as_array(v, (k, d)).T
    return 0


def mean(context, points, weights, rows, n, d, thorough, center):
    rows = as_array(rows, (n,))
    size = rows.max() + 1
    as_array(center, (d,))[:] = as_array(weights, (size,))[rows] @ as_array(points, (size, d))[rows]
    return 0


COSINE, MEAN = PAIRWISE(cosine), CENTER(mean)
KERNELS = {
    "a function": lambda self: COSINE,
    "one that only tailclust holds": lambda self: PAIRWISE(cosine),
    "an address": lambda self: ctypes.cast(COSINE, VOID),
    "a pair": lambda self: (COSINE, MEAN),
}


@pytest.mark.parametrize("kind", KERNELS)
def test_a_c_function_is_a_kernel(kind):
    D = variant(kernel=KERNELS[kind], pairwise=None)  # so the Python method cannot be what runs
    assert (bind(D).compiled, bind(D).has_center) == (True, kind == "a pair")
    ours, built_in = (tc.cluster(ANGLES, 3, dissimilarity=d, random_state=0) for d in (D, "cosine"))
    assert ours.cost == pytest.approx(built_in.cost, rel=1e-6)
    assert_array_equal(ours.labels, (ANGLES @ ours.centers.T).argmax(axis=1))


def test_the_second_of_a_pair_is_the_centre_update():
    weights = np.linspace(1, 2, len(ANGLES))
    found = bind(variant(kernel=KERNELS["a pair"])).improve(ANGLES, weights, ANGLES[0])
    assert_allclose(found, unit(weights @ ANGLES))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (VOID(0), "pairwise is a null pointer"),
        (MEAN, r"pairwise must take \(context, u, n, v, k, d, out\)"),
        ((COSINE, COSINE), r"center must take \(context, points,"),
        (ctypes.CFUNCTYPE(None, *COSINE.argtypes)(cosine), "return an int"),
        (PAIRWISE(lambda *arguments: 7), "failed with status 7"),
        (cosine, "a Numba cfunc"),
        (12345, r"ctypes.c_void_p\(address\)"),
        ((), "a ctypes function"),
        ((COSINE, MEAN, MEAN), "a ctypes function"),
    ],
)
def test_what_is_no_such_function_is_refused(given, message):
    with pytest.raises(tc.DissimilarityError, match=f"'variant': .*{message}"):
        tc.cluster(ANGLES, 3, dissimilarity=variant(kernel=lambda self: given))


def test_a_deeper_plugin_asks_for_no_more_values():
    def count_values(*update):
        counts = []

        def counting(context, u, n, v, k, d, out):
            counts.append(n * k)
            return cosine(context, u, n, v, k, d, out)

        D = variant(kernel=lambda self: (PAIRWISE(counting), *update))
        tc.select_order(angles, orders=range(2, 7), dissimilarity=D)
        return sum(counts)

    def in_python(self, u, v):
        python_counts.append(len(u) * len(v))
        return Plain.pairwise(self, u, v)

    angles, python_counts = random_angles(300, 6), []
    tc.select_order(angles, orders=range(2, 7), dissimilarity=variant(pairwise=in_python))
    assert count_values(MEAN) < count_values() <= sum(python_counts)


@pytest.mark.slow
def test_the_manuals_numba_recipe():
    pytest.importorskip("numba")
    path = Path(__file__).parents[2] / "docs" / "examples" / "jensen_shannon.py"
    D = runpy.run_path(str(path))["JensenShannon"]()
    tc.testing.check_dissimilarity(D)
    u, v = random_angles(20, 5, 1, 1), random_angles(7, 5, 2, 1)
    assert bind(D).compiled
    assert_allclose(bind(D).evaluate(u, v), cdist(u, v, "jensenshannon") ** 2 / np.log(2))
    angles = unit(ANGLES, 1)
    one, two = (tc.cluster(angles, 3, dissimilarity=D, random_state=0, n_jobs=n) for n in (1, 2))
    assert_same(one, two)
    assert one.cost == pytest.approx(D.pairwise(angles, one.centers).min(axis=1).sum())
