import itertools

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from plugins import Metric
from reference import BUILTINS, blobs, factor_table, random_angles, unit

import tailclust as tc


def design_sample(d, k, seed, **options):
    model = tc.simulate.design(d, k, random_state=seed)
    return tc.extremes(model.sample(10_000, random_state=seed), **options)


@pytest.mark.parametrize("name", BUILTINS)
@pytest.mark.parametrize("t", [0, 0.003, 0.1, 5])
def test_a_number_for_t_is_the_papers_argmax(name, t):
    angles = blobs(150, 4, 3, spread=0.15)
    s = tc.select_order(angles, orders=[6, 1, 2, 3, 3], t=t, dissimilarity=name, random_state=0)
    scores = [reference.silhouette(angles, s.clusterings[k].centers, t, name) for k in (1, 2, 3, 6)]
    assert s.orders.tolist() == [1, 2, 3, 6]
    assert_allclose(s.scores(t), scores)
    assert [s.order, s.runner_up] == s.orders[np.argsort(scores)[::-1][:2]].tolist()


@pytest.mark.parametrize("m", [20, 500, 6000])
def test_cost_never_rises_with_the_order(m):
    s = tc.select_order(random_angles(m, 5), random_state=0)
    assert (np.diff([c.cost for c in s.clusterings.values()]) < 0).all()


@pytest.mark.parametrize("k", [1, 2, 5])
@pytest.mark.parametrize("t", [0.01, "auto"])
def test_default_orders_stop_at_the_distinct_angles(k, t):
    s = tc.select_order(np.repeat(np.eye(k, 5), 20, axis=0), t=t)
    assert s.orders.tolist() == list(range(1, k + 1))
    assert (s.order, s.clear) == (k, True)


def test_degenerate_silhouettes():
    same = np.tile(unit([1, 2, 3]), (4, 1))
    assert tc.silhouette(same, same[:2]) == 1
    assert tc.silhouette(same, same[:2], t=0.5) == 0
    assert tc.silhouette(same, same[:1], t=0.5) == 1


def test_the_ranges_of_t_agree_with_the_scores(leeds):
    s = tc.fit(leeds["summer"], random_state=0).selection
    ranges = s.t_ranges()
    assert (ranges[0][1], ranges[-1][2]) == (0, 1)
    for (a, _, high), (b, low, _) in itertools.pairwise(ranges):
        assert high == low
        assert s.scores(low)[a - 1] == pytest.approx(s.scores(low)[b - 1], abs=1e-12)
    for t in np.geomspace(1e-5, 0.99, 300):
        assert [k for k, low, high in ranges if low <= t < high] == [s.scores(t).argmax() + 1]


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.slow
def test_auto_on_the_papers_designs(bare):
    hits = []
    for (d, k), seed in itertools.product(tc.simulate.DESIGNS, range(500_000, 500_008)):
        sample = design_sample(d, k, seed)
        hits.append(tc.select_order(sample.angles if bare else sample, random_state=0).order == k)
    assert sum(hits) >= 29


def test_auto_with_a_metric_plugin():
    sample = tc.extremes(factor_table(4000), sphere_norm=1)
    s = tc.select_order(sample, orders=range(1, 6), dissimilarity=Metric(), random_state=0)
    assert (s.order, s.clear) == (3, True)


@pytest.mark.parametrize("kind", [tc.MaxLinear, tc.SumLinear])
@pytest.mark.parametrize("standardize", [False, True])
def test_auto_on_one_noisy_factor(kind, standardize):
    X = kind(np.ones((5, 1)), noise=0.7).sample(5000, random_state=0)
    result = tc.fit(X, standardize=standardize, random_state=0)
    assert (result.order, result.selection.clear) == (1, True)
    assert tc.fit(X, standardize=standardize, orders=[2, 3], random_state=0).order in (2, 3)


@pytest.mark.parametrize("d", [2, 3, 8])
@pytest.mark.parametrize("t", [0.003, "auto"])
def test_a_continuous_measure_is_called_unclear(d, t):
    rng = np.random.default_rng(d)
    X = rng.dirichlet(np.full(d, 2), 5000) / rng.random((5000, 1))
    result = tc.fit(X, t=t, random_state=0)
    assert not result.selection.clear
    assert "no clear discrete structure" in repr(result)


@pytest.mark.parametrize("seed", range(8))
def test_a_few_strongly_dependent_events_are_not_a_confident_fourteen(seed):
    rng = np.random.default_rng(seed)
    distances = np.abs(np.subtract.outer(range(31), range(31)))
    X = rng.multivariate_normal(np.zeros(31), 0.7 + 0.3 * np.exp(-distances / 5), 428)
    selection = tc.fit(X, random_state=0).selection
    assert not selection.clear
    assert selection.order <= 43 // 5


@pytest.mark.parametrize("t", [0.003, "auto"])
def test_it_says_when_the_best_order_is_the_largest_tried(t):
    s = tc.select_order(design_sample(10, 6, 0), orders=range(2, 6), t=t, random_state=0)
    assert (s.order, s.clear) == (5, False)
    assert "largest tried" in repr(s)


def test_progress_is_opt_in(capsys):
    tc.fit(factor_table(300), orders=2)
    assert capsys.readouterr() == ("", "")
    tc.fit(factor_table(300), orders=2, progress=True)
    assert "clustering" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("d", "model_seed", "name", "k", "best"),
    [(10, 109, "cosine", 5, 23.036), (6, 107, "pc", 4, 77.525), (10, 161, "cosine", 3, 125.005)],
)
def test_a_sweep_regroups_whole_atoms_below_the_true_order(d, model_seed, name, k, best):
    """Under one plain restart in ten finds these optima, and the next best are 1% to 14% worse."""
    rng = np.random.default_rng(model_seed)
    sample = tc.extremes(
        tc.simulate.design(d, 6, random_state=rng).sample(10_000, random_state=rng)
    )
    for seed in range(4):
        selection = tc.select_order(sample, t=0, dissimilarity=name, random_state=seed)
        assert selection.clusterings[k].cost == pytest.approx(best, abs=1e-3)
