"""A margin against quadrature, and the ways in which a variable can be recorded."""

import numpy as np
import pytest
from benchmarks import joint_truths
from scipy import special, stats

import tailclust as tc
from tailclust._marginal.margin import Margin
from tailclust._marginal.pareto import ParetoPosterior

pytestmark = pytest.mark.filterwarnings("ignore::tailclust.TiesWarning")


def prepared(X, **options):
    return tc.joint_tail(X, orders=1, **options)


def pair(n=8000, seed=0):
    return joint_truths.Logistic(0.5).sample(n, 2, np.random.default_rng(seed))


def brute_force(excesses, inflation):
    """A grid of (ξ, log σ), and each excess's log density on it, and the log posterior."""
    shapes, scales = np.meshgrid(np.arange(-0.9, 3, 0.01), np.exp(np.arange(-2, 2, 0.02)))
    law = stats.genpareto(shapes.ravel(), scale=scales.ravel())
    densities = law.logpdf(excesses[:, None])
    prior = stats.t(3, 0, 0.16).logpdf(shapes.ravel())
    return law, densities, prior + densities.sum(axis=0) / inflation


@pytest.mark.parametrize(("shape", "k", "inflation"), [(-0.2, 60, 1), (0, 25, 1), (0.6, 100, 4)])
def test_the_posterior_mean_is_that_of_quadrature(shape, k, inflation):
    excesses = np.sort(stats.genpareto(shape).rvs(k, random_state=0))
    law, _, log_posterior = brute_force(excesses, inflation)
    found, at = ParetoPosterior(excesses, inflation), excesses[-1] * np.array([0.3, 1, 2])
    expected = law.sf(at[:, None]) @ special.softmax(log_posterior)
    np.testing.assert_allclose(np.exp(found.log_survival(at)) @ found.weights, expected, rtol=0.02)


def test_cross_validation_leaves_each_excess_out():
    excesses = np.sort(stats.genpareto(0.2).rvs(40, random_state=0))
    law, densities, log_posterior = brute_force(excesses, 1)
    usable, expected = np.isfinite(log_posterior), 0
    for own in densities[-6:-1, usable]:  # not the largest, which alone sets the support
        weights = special.softmax(log_posterior[usable] - own)
        expected += np.log(weights @ (np.exp(own) / law.sf(excesses[-7])[usable]))
    found = ParetoPosterior(excesses, 1).cross_validation(excesses[-6:-1], excesses[-7])
    assert found == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("law", [stats.t(3), stats.norm(), stats.uniform(), stats.pareto(1)])
def test_levels_and_probabilities_are_inverses(law):
    margin, logs = Margin(law.rvs(6000, random_state=0)), -np.linspace(1, 14, 14)
    low, found, high = np.transpose([margin.log_tail(x) for x in margin.level(logs)])
    np.testing.assert_allclose(found, logs, atol=0.005)
    assert (low < found).all()
    assert (found < high).all()


@pytest.mark.parametrize("shape", [-0.1, 0.0, 0.4])
def test_the_tail_agrees_with_scipys_fit(shape):
    values = stats.genpareto(shape).rvs(50_000, random_state=0)
    margin = Margin(values)
    excesses = values[values > margin.start] - margin.start
    fitted = stats.genpareto(*stats.genpareto.fit(excesses, floc=0))
    for chance in (0.3, 0.03):
        low, estimate, high = margin.log_tail(margin.start + fitted.isf(chance))
        assert np.exp(estimate) == pytest.approx(chance * len(excesses) / 50_000, rel=0.05)
        assert low < estimate < high


def test_the_count_holds_the_tail_up_where_no_pareto_fits(monkeypatch):
    def ratio(seed):  # one value in 100 is a hurricane, of about 10
        rng = np.random.default_rng(seed)
        hurricanes, ordinary = rng.normal(10, 0.3, 10_000), rng.exponential(size=10_000)
        margin = Margin(np.where(rng.random(10_000) < 0.01, hurricanes, ordinary))
        return np.exp(margin.log_tail(9)[1]) / (0.01 + np.exp(-9))

    assert np.mean([*map(ratio, range(10))]) > 2 / 3
    monkeypatch.setattr(Margin, "_counted", np.array([-np.inf, 0]))
    assert np.mean([*map(ratio, range(10))]) < 2 / 3


def test_a_levels_limits_lie_on_both_sides_and_hold_the_truth():
    chances, law, held = np.array([0.7, 0.5, 0.4, 1 / 3, 0.2, 0.02]), stats.gumbel_r(100, 30), []
    for seed in range(100):
        margin = Margin(law.rvs(60, random_state=seed))  # its tail starts among these chances
        low, estimate, high = (margin.level(np.log(chances), end) for end in range(3))
        assert ((low < estimate) & (estimate < high)).all()
        held.append((low < law.isf(chances)) & (law.isf(chances) < high))
    assert np.mean(held, axis=0).min() >= 0.88


@pytest.mark.parametrize("step", [1, 0.1, 0.254])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_thresholds_that_define_one_event_have_one_answer(step, dtype):
    counts = np.round(5 * pair())
    J, exact = prepared((counts * step).round(3).astype(dtype)), prepared(counts)
    for count in (0, 3, 25, counts.max() + 4):
        answers = [J.probability(round((count + part) * step, 6)) for part in (0, 0.3, 0.9)]
        assert len({(p.value, p.interval, p.n_observed) for p in answers}) == 1
        assert answers[0].n_observed == (counts > count).all(axis=1).sum()
        assert answers[0].value == pytest.approx(exact.probability(count).value, rel=1e-3)
    unrounded = prepared(5 * pair()).probability({0: 25.5})
    assert J.probability({0: 25 * step}).value == pytest.approx(unrounded.value, rel=0.04)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_pile_at_a_cap_is_counted(tail):
    sign = 1 if tail == "upper" else -1
    J = prepared(sign * (np.minimum(pair(), 4.5) + 7), tail=tail)
    inside = J.probability({0: sign * 11.499})
    assert inside.value == pytest.approx(inside.n_observed / 8000)
    for limit in (11.5, 12):
        p = J.probability(sign * limit)
        assert p.value < 1e-299
        assert 1e-5 < p.interval[1] < 1e-3
        assert any("lie at one limit" in note for note in p.notes)


def test_rivers_that_are_often_dry_together():
    flows = np.maximum(np.exp(-pair(11_000)) - 0.017, 0)
    p = prepared(flows, tail="lower").probability(1e-6)
    assert (
        p.interval[0] < joint_truths.Logistic(0.5).exceed([0, 1], np.full(2, 0.017)) < p.interval[1]
    )
    assert p.value == pytest.approx(p.n_observed / 11_000, rel=0.12)


def test_an_unseen_event_past_a_bound_has_a_low_upper_limit():
    J = prepared(100 * stats.beta(5, 1.5).isf(np.exp(-pair())))
    assert all(J.probability(limit).interval[1] < 5e-4 for limit in (100, 100.5, 101, 105, 1e9))


def test_a_discrete_margin_is_passed_strictly():
    law = stats.poisson(4, loc=2)
    J = prepared(law.rvs((3000, 2), random_state=0), margins={0: law, 1: law.cdf})
    for j in (0, 1):
        assert J.probability({j: 5.0}, tail="lower").value == pytest.approx(law.cdf(4), rel=1e-9)
        assert J.probability({j: 5.0}).value == pytest.approx(law.sf(5))


def test_an_answer_that_the_record_contradicts_says_so():
    X = np.random.default_rng(0).normal(size=(10_000, 2))
    assert not any("contradicts" in note for note in prepared(X).probability(3.3).notes)
    X[[2000, 7000]] = 3.4
    p = prepared(X).probability(3.3)
    assert any("contradicts" in note for note in p.notes)
    assert p.interval[1] >= 2 / 10_000 * (1 - 1e-9)


def test_a_printed_estimate_lies_in_its_printed_interval():
    J = prepared(pair())
    for level in np.linspace(0.01, 0.1, 10):
        p = J.probability(quantiles={0: 0.99}, given={"quantiles": {1: level}})
        words = repr(p).splitlines()[1].replace(")", "").split()
        assert float(words[4]) <= float(words[1]) <= float(words[6])


def test_labelled_thresholds_go_by_their_labels():
    import xarray as xr

    values = np.hstack([pair(1500), pair(1500, 1), pair(1500, 2)]) * np.arange(1, 7)
    coordinates = {"lat": [50.0, 51.0], "lon": [1.0, 2.0, 3.0]}
    field = xr.DataArray(values.reshape(-1, 2, 3).copy(), coordinates, ("time", "lat", "lon"))
    field[:, 0, 0] = np.nan
    J, limits = prepared(field), field.max("time") / 2
    expected = J.probability(limits.values.ravel()[1:], how=2)
    for given in (limits, limits.T, limits.sortby("lon", ascending=False), limits.values):
        assert repr(J.probability(given, how=2)) == repr(expected)
    assert J.probability(limits.where(limits.lat > 50), how=2).n_observed < expected.n_observed
    stations = xr.DataArray(values[:, :2], {"station": [7, 0]}, ("time", "station"))
    J, limits = prepared(stations), stations.max("time") / 2
    assert J.probability(limits.sortby("station")).value == J.probability(limits.values).value


def test_a_condition_that_could_be_a_value_or_a_level_warns():
    J = prepared(pair() / 100)
    with pytest.warns(tc.TailclustWarning, match="could be in the data's units"):
        J.probability(quantiles=0.99, variables=0, given={1: 0.04})
    assert "99% level" in J.probability(quantiles=0.9, variables=0, given={1: 0.99}).event


def test_a_tail_that_stops_short_has_a_cap_and_one_that_fades_has_none():
    rng = np.random.default_rng(0)
    humidity = np.repeat(np.arange(90.0, 101), [900, 800, 600, 400, 300, 200, 150, 100, 95, 40, 22])
    assert Margin(rng.permutation(humidity)).level(np.log([1e-9])) == 100
    assert not any(Margin(rng.geometric(0.4, 5000) * 1.0).is_capped for _ in range(200))
