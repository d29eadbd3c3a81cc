"""What a bootstrap says of the order, and of which variables belong together."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_array_equal
from reference import factor_table

import tailclust as tc
from tailclust._order.sweep import Sweep
from tailclust._resampling import replicates


@pytest.fixture(scope="module")
def boot():
    X = factor_table(1000)[:, [0, 2, 4, 1, 3]]
    return tc.bootstrap(X, n_resamples=10, orders=range(1, 6), random_state=0)


def test_true_groups_hold_throughout(boot):
    truth = np.array([0, 1, 2, 0, 1])
    assert_array_equal(boot.pair_shares, truth[:, None] == truth)
    assert boot.stable_groups() == (("x0", "x3"), ("x1", "x4"), ("x2",))
    assert "Together in 90% of them: (x0, x3), (x1, x4)" in repr(boot)


def test_every_pair_of_a_stable_group_reaches_the_level(boot):
    """x1 is mostly with x0 and mostly with x2, but those two are together less often."""
    groups = np.array([[0, 0, 0, 1, 2]] * 7 + [[0, 0, 1, 2, 3]] * 2 + [[0, 1, 1, 2, 3]])
    chain = replace(boot, _groups=groups)
    assert chain.pair_shares[[0, 1, 0], [1, 2, 2]].tolist() == [0.9, 0.8, 0.7]
    assert [chain.stable_groups(level=x)[0] for x in (1, 0.9, 0.8, 0.7)] == [
        ("x0",),
        ("x0", "x1"),
        ("x0", "x1"),
        ("x0", "x1", "x2"),
    ]
    with pytest.raises(ValueError, match="level"):
        chain.stable_groups(level=90)


def test_the_order_is_chosen_without_repeated_rows(monkeypatch):
    """A repeat would look like an atom. The resamples have some, but the rule never sees one."""
    seen = []

    def recorded(sample, *arguments):
        seen.append(sample.angles)
        return Sweep(sample, *arguments)

    monkeypatch.setattr(replicates, "Sweep", recorded)
    tc.bootstrap(factor_table(1000), n_resamples=5, orders=range(1, 5), random_state=0)
    assert len(seen) == 5
    for angles in seen:
        assert 65 < len(np.unique(angles, axis=0)) == len(angles) < 100


def test_the_figure_puts_each_group_together(boot):
    ax = tc.plot.pairs(boot)
    order = [boot.fit.columns.index(label.get_text()) for label in ax.get_yticklabels()]
    assert_array_equal(ax.images[0].get_array(), boot.pair_shares[np.ix_(order, order)])
    outlined = {
        frozenset(order[round(p.get_x() + 0.5) :][: round(p.get_width())]) for p in ax.patches
    }
    assert outlined == {frozenset({0, 3}), frozenset({1, 4})}
    pyplot.close(ax.figure)
