"""Each quantity that is called a bound, against a case whose true value is known.

When every extreme lies on an atom, the clustering is exact and only the shares are random.
Cramér's theorem then gives each rate: a share strays from p to s at exp(-KL(s, p)) - 1.
"""

import numpy as np
import pytest
from reference import BUILTINS, pairwise, random_angles, unit
from scipy.optimize import brentq
from scipy.special import rel_entr
from scipy.stats import binom, poisson

import tailclust as tc
from tailclust import theory

pytestmark = pytest.mark.parametrize("name", BUILTINS)
WEIGHTS = [(0.5, 0.5), (0.1, 0.9), (0.2, 0.3, 0.5)]


def true_rate(share, p):
    return np.expm1(-rel_entr(share, p) - rel_entr(1 - share, 1 - p))


def on_axes(weights):
    return tc.SpectralMeasure(np.eye(len(weights)), weights)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("x", [1e-4, 0.1, 0.5, 10])
@pytest.mark.parametrize("y", [1e-5, 0.001, 0.01, 0.09])
def test_the_estimation_rate(name, weights, x, y):
    bound = theory.estimation_rate(on_axes(weights), x, y, dissimilarity=name)
    slowest = max(true_rate(p + step, p) for p in weights for step in (y, -y))
    assert bound.kind == "upper bound"
    assert slowest <= bound * (1 - 1e-9) < 0


def test_the_estimation_rate_is_sharp_where_the_papers_is_false(name):
    bound = theory.estimation_rate(on_axes((0.5, 0.5)), 0.1, 0.001, dissimilarity=name)
    assert bound == pytest.approx(true_rate(0.501, 0.5), rel=1e-5)


def test_the_estimation_rate_against_exact_sums(name):
    m, y = 200_000, 0.005
    N = np.arange(m - 4000, m + 4000)
    chance = poisson.pmf(N, m) @ (2 * binom.sf(N * (0.5 + y), N, 0.5))
    bound = theory.estimation_rate(on_axes((0.5, 0.5)), 0.5, y, dissimilarity=name)
    assert 1.3 * bound < np.log(chance) / m < bound


def lead_of_two(share, t, name):
    """S_t(2) - S_t(1), with the lesser of two axes at this share. One centre has no penalty."""
    cost = share if name == "pc" else 1 - np.hypot(share, 1 - share)
    return (2 * share) ** t - (1 - cost)


@pytest.mark.parametrize("p", [0.5, 0.3, 0.05])
@pytest.mark.parametrize("part", [0.05, 0.5, 0.999])
def test_t0_the_gap_and_the_selection_rate(name, p, part):
    H = on_axes((p, 1 - p))
    t = part * theory.t0(H, dissimilarity=name)
    angles = np.repeat(np.eye(2), [round(100 * p), round(100 - 100 * p)], axis=0)
    one, two = tc.select_order(angles, orders=[1, 2], t=t, dissimilarity=name).scores(t)
    assert two - one == pytest.approx(lead_of_two(p, t, name))
    assert 0 < theory.gap(H, t, dissimilarity=name) <= two - one

    shares = np.geomspace(p, 1e-12, 2000)
    wrong = shares[lead_of_two(shares, t, name) <= 0]
    first_wrong = wrong[0] if len(wrong) else 0.0  # an atom with no extreme is always missed
    assert theory.delta_t(H, t, dissimilarity=name) <= p - first_wrong
    bound = theory.selection_rate(H, t, dissimilarity=name)
    assert bound.kind == "upper bound"
    assert true_rate(first_wrong, p) <= bound <= 0


@pytest.mark.parametrize("first", [0, 0.3, 0.7])
def test_r_A_dual_and_epsilon0_on_the_quarter_circle(name, first):
    def at(theta):
        return np.stack([np.cos(theta), np.sin(theta)], axis=-1)

    thetas, circle = np.array([first, 1.4]), at(np.linspace(0, np.pi / 2, 4001))

    def true_r_A_dual(s):
        reach = np.arccos(1 - s) if name == "cosine" else np.arcsin(np.sqrt(s))
        edges = at(np.clip(np.r_[thetas - reach, thetas + reach], 0, np.pi / 2))
        centres = at(np.tile(thetas, 2))
        return np.abs(pairwise(circle, edges, name) - pairwise(circle, centres, name)).max()

    H = tc.SpectralMeasure(at(thetas), [0.4, 0.6])
    for s in (1e-6, 0.01, 0.3, 1):
        bound = theory.r_A_dual(H, s, dissimilarity=name)
        assert bound.kind == "upper bound"
        assert 0.7 * bound < true_r_A_dual(s) <= bound + 1e-12
    r_A = pairwise(circle, H.atoms, name).max(axis=1).min()
    assert theory.r_A(H, dissimilarity=name) == pytest.approx(r_A, rel=2e-3)
    true = brentq(lambda e: e + true_r_A_dual(e) - theory.r_A(H, dissimilarity=name), 0, r_A)
    bound = theory.epsilon0(H, dissimilarity=name)
    assert bound.kind == "lower bound"
    assert 0.5 * true < bound <= true * (1 + 1e-9)


def test_the_dual_bound_holds_and_is_attained(name):
    for u, v in random_angles(40, 4).reshape(20, 2, 4):
        options = {"dissimilarity": name}
        assert theory.dual(u, v, **options) <= theory.dual_bound(u, v, **options) + 1e-12
    close = unit([[1, 0], [1, 1e-4]])
    assert theory.dual(*close, **options) == pytest.approx(theory.dual_bound(*close, **options))
