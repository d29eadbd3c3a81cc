import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import factor_table, matching

import tailclust as tc

KINDS = [tc.MaxLinear, tc.SumLinear, tc.TransformedLinear]
SHARES = np.array([[0.7, 0.3, 0.0], [0.2, 0.1, 0.7], [0.1, 0.9, 0.0], [0.5, 0.2, 0.3]])


def model(kind=tc.MaxLinear, alpha=1.0, **options):
    return kind(SHARES ** (1 / alpha), alpha=alpha, columns=["a", "b", "c", "d"], **options)


@pytest.mark.parametrize("sphere", [1, 2, np.inf])
@pytest.mark.parametrize("radial", [1, 2, np.inf])
@pytest.mark.parametrize("alpha", [0.5, 1, 2])
def test_a_model_and_its_measure_give_each_other(alpha, radial, sphere):
    M = model(alpha=alpha)
    H = M.spectral_measure(radial_norm=radial, sphere_norm=sphere)
    masses = np.linalg.norm(M.coefficients, radial, axis=0) ** alpha
    assert_allclose(H.weights, masses / masses.sum())
    assert_allclose(H.atoms.T, M.coefficients / np.linalg.norm(M.coefficients, sphere, axis=0))
    assert_allclose(tc.MaxLinear.from_measure(H, alpha=alpha).coefficients, M.coefficients)


@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("alpha", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_extremes_approach_the_stated_measure(kind, alpha, noise):
    M = model(kind, alpha, noise=noise)
    H, X = M.spectral_measure(), M.sample(1_000_000, random_state=0)
    spreads = []
    for count in (100_000, 10_000, 1000):
        values = tc.get_dissimilarity("pc").pairwise(tc.extremes(X, count=count).angles, H.atoms)
        spreads.append(values.min(axis=1).mean())
    assert spreads[0] > 2 * spreads[1] > 4 * spreads[2]
    assert_allclose(np.bincount(values.argmin(axis=1)) / count, H.weights, atol=0.05)


@pytest.mark.parametrize("radial", [1, 2, np.inf])
@pytest.mark.parametrize("alpha", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_the_coefficients_are_recovered(kind, alpha, radial):
    M = model(kind, alpha)
    X = M.sample(1_000_000, random_state=1)
    result = tc.fit(
        X,
        fraction=0.002,
        orders=3,
        alpha=alpha,
        standardize=False,
        radial_norm=radial,
        random_state=0,
    )
    found = result.model.coefficients.T
    assert_allclose(found[matching(found, M.coefficients.T)].T, M.coefficients, atol=0.06)


def test_each_model_combines_the_same_factors_by_its_formula():
    Z = tc.MaxLinear(np.eye(3)).sample(50, random_state=0)
    by_max, by_sum, transformed = (model(kind).sample(50, random_state=0) for kind in KINDS)
    assert_allclose(by_max, (Z[:, None] * SHARES).max(axis=2))
    assert_allclose(by_sum, Z @ SHARES.T)
    small = Z.max(axis=1) < 500
    assert_allclose(transformed[small], np.log1p(np.exp(np.log(np.expm1(Z[small])) @ SHARES.T)))


@pytest.fixture(scope="module", params=list(itertools.product(KINDS, [1, 2])), ids=str)
def simulated(request):
    """A model with unequal margins, and each of a large sample's values as its level."""
    kind, alpha = request.param
    M = kind(SHARES ** (1 / alpha) * [[1], [2], [0.5], [1]], alpha=alpha)
    X = M.sample(2_000_000, random_state=2)
    return M, X, np.exp(-1 / tc.standardize(X, alpha=1).clip(1e-9))


def test_limits_by_monte_carlo(simulated):
    M, X, levels = simulated
    s, x = 0.001, np.array([1, 0.5, 2, 0])
    assert (levels > 1 - s * x).any(axis=1).mean() / s == pytest.approx(M.stdf(x), rel=0.05)
    assert (levels[:, :3] > 1 - s).any(axis=1).mean() / s == pytest.approx(
        M.extremal_coefficient([0, 1, 2]), rel=0.05
    )
    assert_allclose(tc.empirical_chi(X, quantile=1 - s), M.chi(), atol=0.06)
    angles = tc.extremes(tc.standardize(X), count=2000).angles
    assert_allclose(4 * angles.T @ angles / 2000, M.tpdm(), atol=0.08)


@pytest.mark.parametrize("how", ["all", "any"])
def test_probabilities_by_monte_carlo(simulated, how):
    M, _, levels = simulated
    exact = isinstance(M, tc.MaxLinear)
    for q in [[0.999, 0.998, 0.999]] + [[0.5, 0.8, 0.3], 0.95] * exact:
        p = M.exceedance_probability(q, variables=[0, 1, 3], how=how)
        observed = getattr(levels[:, [0, 1, 3]] > q, how)(axis=1).mean()
        assert p.kind == ("exact" if exact else "limit")
        assert observed == pytest.approx(
            p, abs=4 * np.sqrt(p / len(levels)) + 0.05 * p * (not exact)
        )


def test_all_exceed_equals_inclusion_and_exclusion():
    M, q = model(), np.array([0.9, 0.5, 0.99, 0.7])
    signed = [
        (-1) ** sum(s) * np.exp(-M.stdf(-np.log(q) * s))
        for s in itertools.product([0, 1], repeat=4)
    ]
    assert M.exceedance_probability(q) == pytest.approx(sum(signed))


def test_very_rare_events_keep_their_digits():
    q = 1 - 2.0**-20
    assert tc.MaxLinear(np.eye(10)).exceedance_probability(q) == pytest.approx(
        2.0**-200, rel=1e-9, abs=0
    )
    assert tc.MaxLinear(np.ones((80, 2))).exceedance_probability(q) == pytest.approx(
        1 - q, rel=1e-9, abs=0
    )
    for how in ("all", "any"):
        limit = model().exceedance_probability(q, how=how, limit=True)
        assert limit.kind == "limit"
        assert limit == pytest.approx(model().exceedance_probability(q, how=how), rel=1e-4)


def test_a_hopeless_exact_probability_is_refused():
    M = tc.MaxLinear(np.random.default_rng(0).random((300, 12)))
    with pytest.raises(ValueError, match="limit=True"):
        M.exceedance_probability(0.99)


def test_names_groups_and_noise():
    M = model()
    assert M.extremal_coefficient(["a", "c"]) == pytest.approx(2 - M.chi()[0, 2])
    assert_array_equal(M.groups, [0, 2, 1, 0])
    assert model(noise=0.1).exceedance_probability(0.9).kind == "limit"


@pytest.mark.parametrize("n", [2000, 30_000])
@pytest.mark.parametrize("options", [{}, {"tail": {0: "lower"}}, {"standardize": False}])
def test_predict_uses_the_training_margins(n, options):
    X = factor_table(n)
    result = tc.fit(X, orders=3, random_state=0, **options)
    rows, labels = result.sample.rows, result.clustering.labels
    assert_array_equal(result.predict(X[rows]), labels)
    assert_array_equal(result.predict(X[rows[:1]]), labels[:1])
    assert set(np.flatnonzero(result.predict(X, extreme_only=True) >= 0)) == set(rows)


def test_predict_outside_the_training_range():
    result = tc.fit(factor_table(), orders=3, random_state=0)
    new = [[1e99, 1e99, 1, 1, 1], [1, 1, 1, 1, 1e99], [-5, -5, -5, -5, -5], [np.nan, 1, 1, 1, 1]]
    assert result.predict(new, missing="drop").tolist() == [*result.groups[[0, 4]], -1, -1]
    with pytest.raises(ValueError, match="has 2 columns, but the fit has 5"):
        result.predict([[1, 2]])


def test_chi_can_be_had_with_its_labels():
    pandas = pytest.importorskip("pandas")
    model = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]], columns=["a", "b", "c"])
    X = pandas.DataFrame(model.sample(500, random_state=0), columns=model.columns)
    for frame, array in [
        (model.chi(as_frame=True), model.chi()),
        (tc.empirical_chi(X, as_frame=True), tc.empirical_chi(X)),
    ]:
        assert list(frame.index) == list(frame.columns) == ["a", "b", "c"]
        np.testing.assert_array_equal(frame, array)
    with pytest.raises(ValueError, match="as_frame must be True or False"):
        model.chi(as_frame="yes")
