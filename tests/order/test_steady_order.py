"""One table gives one order."""

import numpy as np
import pytest
from plugins import Metric
from reference import assert_same, random_angles

import tailclust as tc
from tailclust._core import cpu
from tailclust._order.sweep import Sweep
from tailclust._support.threads import Pool


@pytest.mark.parametrize(("D", "p"), [("pc", 2), (Metric(), 1)])
def test_the_seed_moves_the_papers_search_but_not_the_automatic_one(D, p):
    angles, options = random_angles(400, 20, 0, p), {"orders": [6, 7], "dissimilarity": D}
    assert_same(*(tc.select_order(angles, random_state=seed, **options) for seed in (1, 2)))
    fixed = (tc.select_order(angles, t=0, random_state=seed, **options) for seed in range(5))
    assert len({selection.clusterings[7].cost for selection in fixed}) > 1


ONE_OPTIMUM = pytest.mark.xfail(
    cpu.active() != "baseline", reason="with AVX, these two seeds reach the same optimum"
)


@pytest.mark.parametrize(("D", "p"), [pytest.param("pc", 2, marks=ONE_OPTIMUM), (Metric(), 1)])
def test_two_seeds_end_the_papers_search_at_different_costs(D, p):
    angles, options = random_angles(400, 20, 0, p), {"orders": [6, 7], "dissimilarity": D}
    fixed = (tc.select_order(angles, t=0, random_state=seed, **options) for seed in (1, 2))
    assert len({selection.clusterings[7].cost for selection in fixed}) == 2


def swept(angles):
    sweep = Sweep(angles, tc.get_dissimilarity("pc"), Pool(), np.random.default_rng(0))
    sweep.add(range(1, 15))
    return sweep, dict(sweep.clusterings)


def test_only_orders_that_nearly_tie_are_searched_again():
    sweep, before = swept(random_angles(500, 25))
    contenders = sweep.rule.contenders()
    sweep.settle()
    changed = [k for k in before if sweep.clusterings[k] is not before[k]]
    assert changed
    assert set(changed) <= set(contenders) < set(before)
    assert all(sweep.clusterings[k].cost < before[k].cost for k in changed)
    widths = [tc.silhouette(sweep.angles, sweep.clusterings[k].centers) for k in before]
    assert sweep.rule.e.asw == pytest.approx(widths)


def test_a_plain_winner_has_no_contender():
    X = tc.simulate.design(10, 6, random_state=1).sample(10_000, random_state=1)
    assert swept(tc.extremes(X))[0].rule.contenders() == [6]
