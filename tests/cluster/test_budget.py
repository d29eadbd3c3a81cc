import itertools

import numpy as np
import pytest
from plugins import WithCenter
from reference import BUILTINS, assert_local_optimum, blobs, random_angles, unit

import tailclust as tc
from tailclust._cluster.budget import BUDGETS, afford
from tailclust._cluster.rung import Rung
from tailclust._core.points import Points
from tailclust._dissimilarities import bind


def test_more_work_never_buys_more_trials():
    for rich, poor in itertools.pairwise(BUDGETS):
        assert rich.work < poor.work
        assert rich.rounds * rich.swaps > poor.rounds * poor.swaps
        assert afford(rich.work, True) is rich
        assert afford(rich.work * 1.01, True) is poor
        assert rich.plain_work <= poor.plain_work
        assert afford(rich.work, False).work >= poor.work
    assert afford(1e300, False) is BUDGETS[-1]


@pytest.mark.parametrize(
    ("sizes", "heaviest", "seeds"),
    [([2, 3, 4], 1, False), ([4, 4, 4], 1, True), ([2, 5, 9], 1, True), ([2, 3, 4], 50, True)],
)
def test_only_a_sweep_without_repeats_does_without_seedings(sizes, heaviest, seeds):
    weights = np.append(np.ones(499), heaviest)
    points = Points(bind(tc.get_dissimilarity("pc")), random_angles(500, 8), weights)
    assert (Rung(points, sizes).budget().seedings > 0) == seeds


def test_fewer_orders_cost_a_plugin_fewer_calls():
    class Counted(WithCenter):
        calls = 0

        def pairwise(self, u, v):
            self.calls += 1
            return super().pairwise(u, v)

    angles, calls = blobs(150, 3, 6), []
    for top in (3, 5, 6):
        plugin = Counted()
        tc.select_order(angles, orders=range(2, top + 1), dissimilarity=plugin, random_state=0)
        calls.append(plugin.calls)
    assert calls[0] < calls[1] < 1.2 * calls[2]


@pytest.mark.parametrize("name", BUILTINS)
def test_structure_too_fine_for_float32_is_still_searched(name):
    """Two far groups, each of three clusters that are a ten-millionth apart."""
    truth = np.arange(120) % 6
    fine = np.eye(5)[2 + truth % 3] + 0.01 * random_angles(120, 5)
    angles = unit(np.eye(5)[truth // 3] + 0.1 + 1e-7 * fine)
    found = tc.cluster(angles, 6, dissimilarity=name, random_state=0)
    assert_local_optimum(found, angles, name)
    assert len(set(zip(found.labels, truth, strict=True))) == 6
