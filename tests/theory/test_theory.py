import math
import pickle

import numpy as np
import pytest
from known import FIGURE_ATOMS, FIGURE_THEORY, FIGURE_WEIGHTS
from numpy.testing import assert_allclose
from plugins import Metric, Plain
from reference import BUILTINS, pairwise, random_angles, unit
from scipy.stats import binom

import tailclust as tc
from tailclust import theory

H = tc.SpectralMeasure(unit(FIGURE_ATOMS), FIGURE_WEIGHTS)
both = pytest.mark.parametrize("name", BUILTINS)


@both
@pytest.mark.parametrize("numerical", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_the_papers_figure(name, numerical):
    D = Plain(name) if numerical else tc.get_dissimilarity(name)
    t0 = theory.t0(H, dissimilarity=D)
    found = [
        D.r_A(H.atoms),
        t0,
        *(f(H, t0 / 2, dissimilarity=D) for f in (theory.gap, theory.delta_t)),
    ]
    assert_allclose(found, FIGURE_THEORY[name], rtol=1e-6)
    assert {value.kind for value in found} == {"estimate" if numerical else "exact"}
    rate = theory.selection_rate(H, t0 / 2, dissimilarity=D)
    assert rate == pytest.approx(-2 * FIGURE_THEORY[name][3] ** 2, rel=1e-5)
    assert rate.kind == ("estimate" if numerical else "upper bound")


@both
@pytest.mark.parametrize("d", [2, 3, 6, 12])
def test_the_dual_in_closed_form_and_by_search(name, d):
    D = tc.get_dissimilarity(name)
    u, v = random_angles(3, d, 1), np.vstack([random_angles(2, d, 2), np.eye(d)[:1]])
    exact = D.dual(u, v)
    assert_allclose(Plain(name).dual(u, v), exact, rtol=1e-5)
    w = random_angles(20_000, d, 3)
    assert (
        np.abs(pairwise(w, u, name)[:, :, None] - pairwise(w, v, name)[:, None]).max(0)
        <= exact + 1e-12
    ).all()
    assert (D.pairwise(u, v) <= exact + 1e-12).all()
    assert (exact <= D.dual_bound(u, v) + 1e-12).all()
    assert_allclose(D.dual(u, u).diagonal(), 0)
    assert theory.dual(u[0], v[0], dissimilarity=name) == exact[0, 0]
    assert theory.dual_bound(u[0], v[0], dissimilarity=name).kind == "upper bound"


@pytest.mark.slow
def test_a_metric_in_closed_form_and_by_search():
    """Along straight lines of the simplex, r_A is half the least distance and D† is D."""
    D, atoms = Metric(), unit(FIGURE_ATOMS, 1)
    r_A = D.pairwise(atoms, atoms)[np.triu_indices(6, 1)].min() / 2
    assert theory.r_A(H, dissimilarity=D) == pytest.approx(r_A)
    assert theory.r_A_dual(H, 0.05, dissimilarity=D) == pytest.approx(0.05)
    assert theory.epsilon0(H, dissimilarity=D) == pytest.approx(r_A / 2, rel=1e-5)
    assert D.dual(atoms[0], atoms[1]) == pytest.approx(D.pairwise(atoms, atoms)[0, 1])


def test_r_A_where_the_balls_meet_off_the_straight_path():
    class Hellinger(Metric):
        def pairwise(self, u, v):
            return np.clip(1 - np.sqrt(u) @ np.sqrt(v).T, 0, 1)

    atoms = unit(FIGURE_ATOMS[:3], 1)
    assert Hellinger().r_A(atoms) == pytest.approx(
        tc.get_dissimilarity("cosine").r_A(np.sqrt(atoms)), rel=1e-3
    )


@pytest.mark.parametrize(("name", "c"), [("cosine", 2), ("pc", 1)])
def test_epsilon0_and_the_estimation_rate(name, c):
    options = {"dissimilarity": name}
    r_A, epsilon = theory.r_A(H, **options), theory.epsilon0(H, **options)
    assert theory.r_A_dual(H, 0.01, **options) == pytest.approx(math.sqrt(c * 0.01))
    assert epsilon + math.sqrt(c * epsilon) == pytest.approx(r_A, rel=1e-12)
    assert epsilon.kind == "lower bound"
    cap = 0.09 * epsilon / (6 + epsilon)
    cases = [(1, 1, cap), (1, 1e-9, 2e-10), (1e-4, 1, 0.09e-4 / 6.0001), (1e-4, 1e-9, 2e-10)]
    for x, y, expected in cases:
        gap = theory.estimation_gap(H, x, y, **options)
        assert gap == pytest.approx(expected, rel=1e-12, abs=0)
        assert gap.kind == ("lower bound" if expected == cap else "exact")
        assert theory.estimation_rate(H, x, y, **options) == pytest.approx(
            -2 * expected**2, rel=1e-6, abs=0
        )


@pytest.mark.slow
def test_numerical_r_A_dual_and_epsilon0():
    assert theory.r_A_dual(H, 0.01, dissimilarity=Plain()) == pytest.approx(math.sqrt(0.02))
    assert theory.epsilon0(H, dissimilarity=Plain()) == pytest.approx(
        theory.epsilon0(H, dissimilarity="cosine"), rel=1e-4
    )


@pytest.mark.parametrize("D", ["pc", Plain()])
def test_one_atom_and_coincident_atoms(D):
    one, twice = (
        tc.SpectralMeasure([[0.6, 0.8]], [1]),
        tc.SpectralMeasure([[0.6, 0.8]] * 2, [0.5, 0.5]),
    )
    assert (theory.r_A(one, dissimilarity=D), theory.t0(one, dissimilarity=D)) == (1, math.inf)
    assert theory.gap(one, 3, dissimilarity=D) == 1
    assert theory.delta_t(one, 1, dissimilarity=D) == pytest.approx(1 / 3)
    assert theory.delta_t(one, 1e-5, dissimilarity=D) == pytest.approx(0, abs=1e-3)
    for function in (theory.r_A, theory.t0, theory.epsilon0):
        assert function(twice, dissimilarity=D) == 0
    assert theory.estimation_rate(twice, 0.1, 0.1, dissimilarity=D) == 0
    with pytest.raises(ValueError, match="coincide"):
        theory.gap(twice, 0.01, dissimilarity=D)


def test_close_atoms_keep_their_digits():
    atoms = [[1, 0], [math.cos(1e-9), math.sin(1e-9)]]
    assert tc.get_dissimilarity("cosine").r_A(atoms) == pytest.approx(1e-18 / 8, rel=1e-9, abs=0)
    assert tc.get_dissimilarity("pc").t0(atoms, [0.5, 0.5]) == pytest.approx(
        1.25e-19 / -math.log(2.5e-19), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("function", [theory.gap, theory.delta_t, theory.selection_rate])
@pytest.mark.parametrize("t", [-1, 0, float(theory.t0(H)), 0.01, math.nan])
def test_t_outside_the_theorem(function, t):
    with pytest.raises(ValueError, match="t must"):
        function(H, t)


def test_fits_and_models_serve_as_measures(leeds):
    result = tc.fit(leeds["winter"], dissimilarity="cosine", random_state=0)
    assert (
        theory.t0(result)
        == theory.t0(result.measure)
        != theory.t0(result.measure, dissimilarity="pc")
    )
    assert theory.r_A(result.model) == theory.r_A(result.model.spectral_measure())
    assert pickle.loads(pickle.dumps(theory.t0(result))).kind == "exact"


@pytest.mark.parametrize("side", ["upper", "lower"])
@pytest.mark.parametrize(
    ("n", "q1", "q2", "r"),
    [(5, 0.5, 0.3, 0.2), (200, 0.3, 0.2, 0.1), (400, 0.1, 1, 0.05), (300, 0.8, 0.5, 0.19)],
)
def test_the_tail_bound_against_exact_sums(side, n, q1, q2, r):
    N = np.arange(n + 1)
    if side == "upper":
        given = binom.sf(np.floor(N * (q1 + r)), N, q1)
    else:
        given = np.where(N > 0, binom.cdf(np.ceil(N * (q1 - r)) - 1, N, q1), 1)
    kl, simple = (
        theory.tail_bound(n, q1, q2, r, side=side, form=form) for form in ("kl", "simple")
    )
    x = q1 + r if side == "upper" else q1 - r
    divergence = x * math.log(x / q1) + (1 - x) * math.log((1 - x) / (1 - q1))
    assert binom.pmf(N, n, q2) @ given < kl < simple < 1
    assert kl == pytest.approx(math.exp(n * q2 * (math.exp(-divergence) - 1)))
    assert simple == pytest.approx(math.exp(n * q2 * (math.exp(-2 * r * r) - 1)))
    with pytest.raises(ValueError, match="r must"):
        theory.tail_bound(n, q1, q2, 0.95, side=side)


def test_a_fits_measure_knows_its_dissimilarity():
    X = tc.simulate.design(4, 2, random_state=0).sample(300, random_state=0)
    for D in ("cosine", Plain("cosine")):
        result = tc.fit(X, dissimilarity=D, orders=[2, 3], random_state=0)
        for fit in (result, result.at(3), pickle.loads(pickle.dumps(result))):
            assert theory.r_A(fit.measure) == theory.r_A(fit.measure, dissimilarity=D)
            assert theory.r_A(fit.measure) < 0.6 * theory.r_A(fit.measure, dissimilarity="pc")
    with pytest.raises(ValueError, match="plain"):  # alone, it keeps only the name
        theory.r_A(pickle.loads(pickle.dumps(result.measure)))
