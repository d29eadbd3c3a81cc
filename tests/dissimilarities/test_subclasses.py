"""What a subclass of a built-in inherits, and what it must not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plugins import variant
from reference import BUILTINS, blobs, pairwise, unit

import tailclust as tc
from tailclust import theory

pytestmark = pytest.mark.parametrize("name", BUILTINS)
H = tc.SpectralMeasure([[1, 0], [0.6, 0.8]], [0.3, 0.7])


def subclass(name, **members):
    return variant(type(tc.get_dissimilarity(name)), **members)


@pytest.mark.parametrize("power", [0.25, 2])
@pytest.mark.parametrize("on_instance", [False, True])
def test_another_pairwise_gets_no_closed_form(name, power, on_instance):
    def changed(u, v):
        return tc.get_dissimilarity(name).pairwise(u, v) ** power

    D = subclass(name) if on_instance else subclass(name, pairwise=staticmethod(changed))
    if on_instance:
        D.pairwise = changed
    assert D.kernel() is None
    r_A, dual = theory.r_A(H, dissimilarity=D), theory.dual(*H.atoms, dissimilarity=D)
    assert r_A == pytest.approx(theory.r_A(H, dissimilarity=name) ** power)
    thetas = np.r_[np.linspace(0, np.pi / 2, 5001), np.arccos(0.6)]
    values = changed(np.c_[np.cos(thetas), np.sin(thetas)], H.atoms)
    assert dual == pytest.approx(np.abs(values @ [1, -1]).max(), rel=1e-3)
    assert dual <= theory.dual_bound(*H.atoms, dissimilarity=D) == 1
    others = theory.t0(H, dissimilarity=D), theory.r_A_dual(H, 0.01, dissimilarity=D)
    assert {value.kind for value in (r_A, dual, *others)} == {"estimate"}


def test_another_kernel_gets_no_closed_form(name):
    (other,) = set(BUILTINS) - {name}
    D = subclass(name, kernel=lambda self: tc.get_dissimilarity(other).kernel())
    r_A = theory.r_A(H, dissimilarity=D)
    assert (r_A, r_A.kind) == (pytest.approx(theory.r_A(H, dissimilarity=other)), "estimate")
    assert theory.dual_bound(*H.atoms, dissimilarity=D) == 1


@pytest.mark.parametrize("p", [1, np.inf])
def test_on_another_sphere_it_measures_the_same_angle(name, p):
    D, angles = subclass(name, sphere_norm=p), blobs(30, 3, 2)
    moved = unit(angles, p)
    assert_allclose(D.pairwise(moved, moved), pairwise(angles, angles, name), atol=1e-14)
    assert theory.r_A(H, dissimilarity=D) == pytest.approx(theory.r_A(H, dissimilarity=name))
    assert D.dual(*moved[:2]) == pytest.approx(theory.dual(*angles[:2], dissimilarity=name))
    assert tc.cluster(moved, 1, dissimilarity=D, n_init=1).cost == pytest.approx(
        tc.cluster(angles, 1, dissimilarity=name).cost
    )


@pytest.mark.parametrize("members", [{}, {"kernel": lambda self: None}])
def test_the_same_formula_keeps_its_closed_forms(name, members):
    D = subclass(name, **members)
    for function in (theory.r_A, theory.epsilon0):
        assert repr(function(H, dissimilarity=D)) == repr(function(H, dissimilarity=name))
