"""The automatic rule: its evidence, its doubts, and its search past the first orders."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from plugins import Metric, WithCenter
from reference import BUILTINS, assert_same, blobs, factor_table, random_angles, unit
from scipy.optimize import nnls

import tailclust as tc
from tailclust._dissimilarities import bind
from tailclust._order import evidence, scout
from tailclust._order.constants import BARE, FITTED, LIGHT_PENALTY, ORDER_PENALTY, SUMMARY_T
from tailclust._order.evidence import Examiner, join
from tailclust._order.rule import Rule

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
import order_families as families
import order_refit
import records

FIRST = list(range(1, 15))
SEED = 500_000  # apart from the seeds that are tuned on, and from those that are reported


def axes(k, each=30, noise=0.03, d=None):
    """Angles near the first k axes, in order of their axis."""
    scatter = np.random.default_rng(k).random((k * each, d or k))
    return unit(np.repeat(np.eye(k, d), each, axis=0) + noise * scatter)


def far_apart(k, each=30, p=2):
    """Tight clusters about k directions in only 6 variables."""
    atoms = (np.arange(1, k + 1)[:, None] >> np.arange(6)) % 2
    scatter = np.random.default_rng(k).random((k * each, 6))
    return unit(np.repeat(atoms, each, axis=0) + 0.02 * scatter, p)


@pytest.mark.parametrize("name", BUILTINS)
def test_the_evidence_follows_its_definitions(name):
    sample = tc.extremes(factor_table(2000))
    clustering = tc.cluster(sample, 4, dissimilarity=name, random_state=0)
    kernel = bind(tc.get_dissimilarity(name))
    e = Examiner(kernel, sample.angles, sample.radii).examine(clustering)
    a, b = np.sort(reference.pairwise(sample.angles, clustering.centers, name)).T[:2]
    log_excesses = np.minimum(-np.log((np.arange(200) + 0.5) / 200), 2.5)
    members = [clustering.labels == j for j in range(4)]
    between = reference.pairwise(clustering.centers, clustering.centers, "pc")
    assert_allclose(e.mean_ratio, np.mean(a / b))
    assert_allclose(e.blur, np.average(a / b, weights=log_excesses))
    assert_allclose(e.tightening, np.mean((a / b)[:50]) / np.mean(a / b))
    assert_allclose(e.separations, np.sort(between)[:, 1])
    assert_allclose(e.log_excesses, [log_excesses[own].mean() for own in members])
    assert_allclose(e.looseness, [np.log((a / b)[own] + 0.003).mean() for own in members])


@pytest.mark.parametrize("name", BUILTINS)
def test_the_score_takes_the_gaps_from_pc(name):
    sample = tc.extremes(factor_table(2000))
    clustering = tc.cluster(sample, 3, dissimilarity=name, random_state=0)
    examiner = Examiner(bind(tc.get_dissimilarity(name)), sample.angles, sample.radii)
    rule = Rule(join([examiner.examine(clustering)]), 200, 4, FITTED)
    gap = np.sort(reference.pairwise(clustering.centers, clustering.centers, "pc"))[:, 1].min()
    asw = reference.silhouette(sample.angles, clustering.centers, 0, name)
    penalty = 1 - (3 * clustering.weights.min() * gap) ** (SUMMARY_T / 200**0.5)
    light = np.mean(rule.e.log_excesses < FITTED.light_log_excess)
    assert_allclose(rule.scores(), asw - penalty - ORDER_PENALTY * 3 / 200 - LIGHT_PENALTY * light)


@pytest.mark.parametrize("seed", range(5))
def test_betweenness_is_how_much_of_its_gap_a_mixture_closes(seed):
    centers = random_angles(6, 4, seed=seed)
    apart = 1 - (centers @ centers.T) ** 2 * (1 - np.eye(6))
    expected = []
    for j, nearest in enumerate(apart.argmin(axis=1)):
        others = set(range(6)) - {j, nearest}
        left = min(nnls(centers[[nearest, i]].T, centers[j])[1] ** 2 for i in others)
        expected.append((1 - left / apart[j, nearest]) ** 2)
    assert_allclose(evidence._betweenness(apart), expected, atol=1e-12)


def rule_for(sample, orders=FIRST):
    examiner = Examiner(bind(tc.get_dissimilarity("pc")), sample.angles, sample.radii)
    clusterings = tc.select_order(sample, orders=orders, random_state=0).clusterings
    return Rule(join(map(examiner.examine, clusterings.values())), *sample.angles.shape, FITTED)


def test_each_atom_earns_at_the_order_that_shows_it_best():
    rule, c = rule_for(families.Factors(4, 6, n=3000).sample(SEED), [2, 3, 6, 9]), FITTED
    e, ends = rule.e, [2, 5, 11]
    ranked = [sorted(merits, reverse=True) for merits in np.split(rule.merits(), ends)]
    earned = [np.log1p(np.exp(max(r[j] for r in ranked if j < len(r)))) for j in range(9)]
    expected = [
        sum(earned[1:k])
        - c.per_mean_ratio * mean_ratio
        - c.per_light * np.mean(log_excesses < c.light_log_excess)
        for k, mean_ratio, log_excesses in zip(
            e.orders, e.mean_ratio, np.split(e.log_excesses, ends), strict=True
        )
    ]
    assert_allclose(rule.odds(), expected - c.per_order * np.log(e.orders))


def test_a_note_names_the_order_that_parts_two_close_atoms():
    model = tc.simulate.design(4, 6, random_state=SEED + 5)
    s = tc.select_order(tc.extremes(model.sample(10_000, random_state=SEED + 5)), random_state=0)
    assert (s.order, s.clear) == (6, True)
    assert s.notes[0].startswith("6 patterns stand out, but most clearly at order 7.")
    nearest = {k: (s.clusterings[k].centers @ model.coefficients).argmax(axis=0) for k in (6, 7)}
    assert [len(set(labels)) for labels in nearest.values()] == [5, 6]


def test_without_distinct_clusters_the_score_decides():
    sample = np.random.default_rng(0).dirichlet(np.ones(12), 400)
    sample = tc.extremes(unit(sample) / np.random.default_rng(SEED).random((400, 1)), count=400)
    rule, selection = rule_for(sample), tc.select_order(sample, orders=FIRST, random_state=0)
    assert not selection.clear
    assert selection.order == 1 + rule.scores().argmax() != 1 + rule.odds().argmax()


@pytest.mark.parametrize(("season", "k"), [("summer", 5), ("winter", 3)])
def test_leeds_is_no_close_call(leeds, season, k):
    odds = rule_for(tc.extremes(tc.standardize(leeds[season]))).odds()
    assert odds[k - 1] > np.delete(odds, k - 1).max() + np.log(2)


@pytest.mark.parametrize("m", [6, 20, 1000])
def test_rounding_does_not_make_two_atoms_of_one(m):
    angles = np.tile([[0.6, 0.8], [0.6 + 1e-7, 0.8]], (m // 2, 1))
    radii = np.random.default_rng(m).pareto(1, (m, 1)) + 1
    for sample in unit(angles), tc.extremes(angles * radii, count=m):
        assert tc.select_order(sample, random_state=0).order == 1


@pytest.mark.parametrize("k", [14, 15, 16, 23, 40])
@pytest.mark.parametrize("name", BUILTINS)
def test_it_goes_on_past_fourteen(k, name):
    s = tc.select_order(far_apart(k), dissimilarity=name, random_state=0)
    assert (s.order, s.clear) == (k, True)
    assert s.orders[:14].tolist() == FIRST
    assert {k - 1, k + 1} < set(s.orders)
    assert list(s.clusterings) == s.orders.tolist() == sorted(s.orders)
    assert (np.diff([c.cost for c in s.clusterings.values()]) < 0).all()


def test_twenty_independent_variables_and_their_saved_fit(tmp_path):
    result = tc.fit(np.random.default_rng(SEED).random((6000, 20)), random_state=0)
    assert (result.order, result.selection.clear) == (20, True)
    assert sorted(result.groups) == list(range(20))
    assert "tried 1 to 14, 18 to 22;" in repr(result)
    result.save(tmp_path / "fit.json")
    for copy in tc.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(result)):
        assert repr(copy.selection) == repr(result.selection)


def test_the_scout_looks_further_while_the_silhouette_rises():
    assert scout.scout(axes(130, each=12), by_radius=False).order == 130


def test_each_stage_of_the_scout_is_the_cheapest_merger():
    sums = random_angles(12, 4) * np.arange(1, 13)[:, None]
    lead = scout.Lead(None, sums, scout._merge(sums, np.arange(1.0, 13), 12)[0])
    for k in range(11, 0, -1):
        lengths = np.linalg.norm(sums, axis=1)
        lost = lengths[:, None] + lengths - np.linalg.norm(sums[:, None] + sums, axis=2)
        i, j = sorted(divmod((lost + 99 * np.eye(k + 1)).argmin(), k + 1))
        sums = np.vstack([np.delete(sums, [i, j], axis=0), sums[i] + sums[j]])
        assert_allclose(np.sort(lead.centers(k, 2), axis=0), np.sort(unit(sums), axis=0))


@pytest.mark.parametrize("k", [15, 20])
def test_exact_atoms_past_fourteen(k):
    s = tc.select_order(axes(k, noise=0), random_state=0)
    assert (s.order, s.clear, s.orders[-1]) == (k, True, k)


def test_it_goes_no_further_than_the_sample_supports():
    s = tc.select_order(axes(30, each=3), random_state=0)
    assert (s.orders.tolist(), s.clear) == (FIRST, False)


@pytest.mark.parametrize(("m", "d"), [(150, 2), (600, 3), (400, 8), (300, 25)])
def test_formless_angles_stop_by_sixteen(m, d):
    s = tc.select_order(random_angles(m, d), random_state=0)
    assert s.orders[-1] in (14, 16)
    assert not s.clear


def test_a_number_for_t_or_given_orders_go_no_further():
    angles = far_apart(20)
    further = tc.select_order(angles, random_state=0)
    for options in {"t": 0.003}, {"orders": FIRST}:
        s = tc.select_order(angles, random_state=0, **options)
        assert (s.orders.tolist(), s.clear) == (FIRST, False)
        assert_array_equal(s.asw, further.asw[:14])


def test_the_further_orders_are_the_same_on_any_threads():
    angles = blobs(600, 12, 20, spread=0.01)
    one, three = (tc.select_order(angles, random_state=1, n_jobs=n) for n in (1, 3))
    assert one.orders[-1] > 14
    assert_same(one, three)


@pytest.mark.slow
def test_a_python_plugin_does_little_more_work_past_fourteen():
    class Counted(WithCenter):
        n_pairs = 0

        def pairwise(self, u, v):
            Counted.n_pairs += len(u) * len(v)
            return super().pairwise(u, v)

    angles = far_apart(30, each=12)
    tc.select_order(angles, orders=FIRST, dissimilarity=Counted(), random_state=0)
    first, Counted.n_pairs = Counted.n_pairs, 0
    assert tc.select_order(angles, dissimilarity=Counted(), random_state=0).order == 30
    assert Counted.n_pairs < 1.5 * first


@pytest.mark.slow
def test_a_metric_on_another_sphere_goes_on_past_fourteen():
    s = tc.select_order(far_apart(17, each=10, p=1), dissimilarity=Metric(), random_state=0)
    assert (s.order, s.clear) == (17, True)


@pytest.mark.slow
def test_samples_without_atoms_are_seldom_called_clear():
    few = [family for family in families.FORMLESS.values() if family.d <= 5]
    samples = [family.sample(SEED + i) for family in few for i in range(8)]
    assert sum(tc.select_order(sample, random_state=0).clear for sample in samples) <= 3


@pytest.mark.parametrize("d", [2, 4])
def test_a_narrow_continuous_spread_is_not_one_clear_atom(d):
    rng = np.random.default_rng(d)
    result = tc.fit(rng.dirichlet(np.full(d, 10), 3000) / rng.random((3000, 1)), random_state=0)
    assert (result.order, result.selection.clear) == (1, False)


def test_the_refit_mends_a_spoilt_constant_and_agrees_with_the_rule():
    family = families.Factors(4, 6, n=1500)
    samples = [family.sample(seed) for seed in range(8)]
    cases = order_refit.simulate("small", 6, samples)
    for c, inputs in (BARE, [sample.angles for sample in samples]), (FITTED, samples):
        stacks = order_refit.stack(cases, has_radii=c is FITTED)
        orders = [tc.select_order(x, random_state=seed).order for seed, x in enumerate(inputs)]
        assert_array_equal(stacks[0].outcomes(c)[0], np.equal(orders, 6))
    spoilt = FITTED._replace(base=FITTED.base - 16)
    mended = order_refit.fit_weights(stacks, spoilt, ["base"])
    assert order_refit.earnings(stacks, mended) > order_refit.earnings(stacks, spoilt)
    spoilt = FITTED._replace(max_blur=0.03)
    assert order_refit.fit_limits(stacks * 10, spoilt).max_blur > spoilt.max_blur


@pytest.mark.slow
@pytest.mark.parametrize(
    "family",
    [
        families.Factors(4, 2, n=1000, ranks=2),
        families.Catchments(2, tc.SumLinear),
        families.Rare(2, scattered=True),
        families.Nested(3),
        families.Factors(5, 1, n=1000, ranks=2, noise=1.0),
    ],
    ids=["short", "catchments", "rare", "nested", "one factor"],
)
def test_few_patterns_are_found_and_called_clear(family):
    found = [tc.select_order(family.sample(SEED + i), random_state=0) for i in range(30)]
    assert sum(s.order == family.k and s.clear for s in found) >= 27


@pytest.mark.slow
def test_two_patterns_among_a_few_dozen_extremes_are_seldom_taken_for_one():
    family = families.SHORT["k = 2, short"]
    orders = [tc.select_order(family.sample(SEED + i), random_state=0).order for i in range(100)]
    assert orders.count(1) <= 5


@pytest.mark.slow
def test_filled_gaps_seldom_make_a_pattern_of_their_own():
    orders = []
    for seed in range(SEED, SEED + 80):
        rng = np.random.default_rng(seed)
        X = tc.simulate.design(6, 6, random_state=rng).sample(5000, random_state=rng)
        X[records.shared_gap(*X.shape, rng)] = np.nan
        orders.append(tc.fit(X, alpha=1, missing="partial", random_state=0).order)
    assert sum(order > 6 for order in orders) <= 1


def test_the_fringe_between_two_groups_is_no_third_pattern():
    """Sums of two factors, ranked at α = 2, smear each cluster towards the other."""
    model = tc.SumLinear([[1, 0.1], [1, 0.1], [0.1, 1], [0.1, 1], [0.1, 1]], noise=0.05)
    orders = [tc.fit(model.sample(1000, random_state=s), random_state=0).order for s in range(20)]
    assert orders.count(2) >= 18
