"""`group_variables` finds known groups, in any kind of table, and invents none."""

import pickle
import re

import dask.array as da
import numpy as np
import pandas as pd
import planted
import polars as pl
import pytest
import xarray as xr
from fuzzing import ROUNDS, SEED
from numpy.testing import assert_array_equal
from planted import labels_of, same_partition
from plugins import Metric, Plain
from reference import assert_same

import tailclust as tc
from tailclust._groups import regroup

pytestmark = pytest.mark.filterwarnings("ignore:heavy ties")

rng = np.random.default_rng
TRUTH = labels_of([4, 3, 2])
X = planted.sectors(rng(0), TRUTH, 1500)[0]
DAYS, NAMES = pd.date_range("2001", periods=len(X)), list("abcdefghi")


@pytest.fixture(scope="module")
def groups():
    return tc.group_variables(pd.DataFrame(X, DAYS, NAMES))


def test_the_result(groups):
    assert groups.members == (tuple("abcd"), tuple("efg"), tuple("hi"))
    assert (groups.n_groups, groups.clear, groups.notes) == (3, True, ())
    assert "Group 1 (stability 1.00): e, f, g" in repr(groups)
    assert groups.to_frame().loc["h"].tolist() == [2, 1]
    assert groups.to_xarray()["group"].sel(variable="e") == 1
    assert not groups.labels.flags.writeable
    again = pickle.loads(pickle.dumps(groups))
    assert_same(again, groups)
    assert_same(again.at(2), groups.at(2))


@pytest.mark.parametrize("k", range(1, 10))
def test_any_number_of_groups(groups, k):
    other = groups.at(k)
    assert (other.n_groups, len(set(other.labels)), other.clear) == (k, k, k == 3)
    assert (np.diff(np.bincount(other.labels)) <= 0).all()
    assert other.at(3) is groups
    given = tc.group_variables(X, k)
    assert_array_equal(given.labels, other.labels)
    assert_array_equal(given.stability, other.stability)


def test_a_forced_split_is_unstable(groups):
    assert groups.at(5).stability.min() < 0.7


@pytest.mark.parametrize("family", planted.PLANTED)
def test_planted_groups_are_found(family):
    table, truth = planted.PLANTED[family](rng(1))
    found = tc.group_variables(table, missing="partial")
    assert same_partition(found.labels, truth)
    assert found.clear


@pytest.mark.slow
def test_over_a_hundred_groups():
    table, truth = planted.sectors(rng(0), np.arange(360) % 120, 3000)
    assert same_partition(tc.group_variables(table).labels, truth)


@pytest.mark.parametrize(
    "in_storms",
    [np.arange(24) % 3, np.arange(24) // 12, np.arange(24) // 3, np.zeros(24, int)],
    ids=["across", "coarser", "finer", "one"],
)
def test_the_storms_groups_prevail(in_storms):
    table, truth = planted.two_regimes(rng(0), in_storms, 0.03, 5000)
    assert same_partition(tc.group_variables(table).labels, truth)


@pytest.mark.parametrize("d", [2, 3, 12])
def test_one_group_and_every_variable_alone(d):
    together = tc.group_variables(planted.logistic(rng(d), 2000, d, 0.6))
    assert (together.n_groups, together.clear) == (1, False)
    apart = tc.group_variables(rng(d).normal(size=(2000, d)))
    assert (apart.n_groups, apart.clear) == (d, False)
    assert "each stands alone" in apart.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("family", planted.UNGROUPED)
def test_tables_without_groups_are_seldom_clear(family):
    tables = (planted.UNGROUPED[family](rng(seed), 1500, 10) for seed in range(20))
    assert sum(tc.group_variables(table, missing="partial").clear for table in tables) <= 1


@pytest.mark.slow
def test_the_stability_is_the_overlap_with_another_record():
    said, found = [], []
    for seed in range(30):
        draw = planted.continuum(rng(seed), 12)
        first, second = (tc.group_variables(planted.repeated(rng(i), draw(900)), 4) for i in (1, 2))
        said += [*first.stability]
        found += [*planted.overlaps(first.labels, second.labels)]
    said, found = np.array([said, found])
    for band in (said < 0.9, said >= 0.9):
        assert abs(said[band].mean() - found[band].mean()) < 0.08


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (np.exp(X / 50) * np.arange(1, 10), {}),
        (X.astype(np.float32), {}),
        (np.asfortranarray(X), {"n_jobs": 2}),
        (X * [-1, 1, 1, 1, -1, 1, 1, 1, 1], {"tail": {0: "lower", 4: "lower"}}),
        (pl.DataFrame(X).with_columns(day=DAYS.to_numpy()), {"index": "day"}),
        (pd.DataFrame(X, DAYS).sample(frac=1, random_state=0), {}),
        (da.from_array(X, (400, 4)), {}),
        (da.from_array(np.insert(X, 7, np.nan, axis=0), 500), {"missing": "drop"}),
        (np.insert(X, 7, np.nan, axis=0), {"missing": "partial"}),
    ],
)
def test_only_ranks_and_times_matter(groups, table, options):
    found = tc.group_variables(table, **options)
    assert_array_equal(found.labels, groups.labels)
    assert_array_equal(found.at(5).stability, groups.at(5).stability)


def test_the_order_of_the_columns_does_not_matter():
    order = rng(0).permutation(len(TRUTH))
    assert same_partition(tc.group_variables(X[:, order]).labels, TRUTH[order])


def test_each_tail_has_its_own_groups():
    upper, lower = np.arange(12) // 4, np.arange(12) % 2
    high, low = (planted.one_factor_each(rng(i), x)[0] for i, x in enumerate([upper, lower]))
    assert same_partition(tc.group_variables(high - low).labels, upper)
    assert same_partition(tc.group_variables(high - low, tail="lower").labels, lower)


def test_a_field_gives_a_map():
    cells = np.insert(X, 2, np.nan, axis=1).reshape(-1, 2, 5)
    field = xr.DataArray(cells, {"time": DAYS, "lat": [50, 51]}, ("time", "lat", "lon"))
    for each in (field, field.transpose("lat", "lon", "time").chunk(time=500)):
        maps = tc.group_variables(each).to_xarray()
        assert_array_equal(maps["group"], [[0, 0, np.nan, 0, 0], [1, 1, 1, 2, 2]])


@pytest.mark.parametrize("gaps", [False, True])
def test_a_wide_table_is_grouped_through_a_sample(monkeypatch, gaps):
    monkeypatch.setattr(regroup, "MOST_COMPARED", 30)
    table, truth = planted.sectors(rng(0), np.arange(90) % 3, 2000)
    table = planted.with_gaps(rng(0), table) if gaps else table
    found = tc.group_variables(table, missing="partial")
    assert same_partition(found.labels, truth)
    assert any("among 30 of the variables" in note for note in found.notes)
    assert found.at(40).n_groups == len(set(found.at(40).labels)) == 40


@pytest.mark.parametrize("dissimilarity", ["cosine", Plain(), Metric()])
def test_any_dissimilarity(dissimilarity):
    assert_array_equal(tc.group_variables(X, dissimilarity=dissimilarity).labels, TRUTH)


def test_a_plugin_is_called_and_its_faults_are_reported():
    class Broken(Plain):
        def pairwise(self, u, v):
            return np.full((len(u), len(v)), np.nan)

    with pytest.raises(tc.DissimilarityError):
        tc.group_variables(X, dissimilarity=Broken())


def test_variables_that_never_overlap_are_joined_through_others():
    table = X.copy()
    table[:750, 0] = table[750:, 1] = np.nan
    found = tc.group_variables(table, missing="partial")
    assert_array_equal(found.labels, TRUTH)
    assert "never observed together (1), such as columns 0, 1" in found.notes[-1]


def test_declustering_joins_a_lagged_gauge_to_its_storms():
    storms = (rng(0).random((4000, 2)) < 0.03) * (5 + rng(1).pareto(2, (4000, 2)))
    table = storms[:, [0, 0, 0, 1, 1, 1]] + rng(2).random((4000, 6))
    table[:, [2, 5]] = np.roll(table[:, [2, 5]], 1, axis=0)
    assert tc.group_variables(table).n_groups == 4
    assert_array_equal(tc.group_variables(table, decluster=1).labels, [0, 0, 0, 1, 1, 1])


@pytest.mark.parametrize("run", [1, 5])
def test_declustering_invents_no_dependence(run):
    table, truth = planted.with_strangers(rng(0), *planted.regions(rng(1), np.zeros(2, int)), 4)
    assert same_partition(tc.group_variables(table, decluster=run).labels, truth)


@pytest.mark.parametrize("seed", range(3))
def test_dry_days_in_some_variables_make_no_groups(seed):
    table = np.maximum(planted.normal(rng(seed), 5000, 8, 0.7), [0.5] * 4 + [-9] * 4)
    assert not tc.group_variables(table).clear


@pytest.mark.parametrize("seed", range(5))
def test_opposed_variables_make_no_groups(seed):
    table = planted.regions(rng(seed), labels_of([2, 2]), 5000, (0, 2, 1))[0] * [1, -1, 1, -1]
    assert tc.group_variables(table).n_groups == 4


def test_groups_that_only_ordinary_days_have_are_not_given():
    table = planted.regions(rng(0), labels_of([4] * 3), 10_000, (0, 0.9, 0.45))[0]
    table = np.where(rng(1).random(table.shape) < 0.05, 5 + rng(2).random(table.shape), table)
    found = tc.group_variables(table)
    assert (found.n_groups, found.clear) == (12, False)
    assert "otherwise than ordinary rows" in found.notes[-1]


def test_gaps_are_not_taken_for_faults():
    table = rng(0).normal(size=(3000, 6))
    table[:1500, 0] = table[1500:, 1:] = table[20:, 5] = np.nan
    assert "Check the data" not in repr(tc.group_variables(table, missing="partial"))


def test_equal_variables_are_parted_only_on_demand():
    found = tc.group_variables(X[:, [0, 0, 0, 8, 8]])
    assert found.labels.tolist() == [0, 0, 0, 1, 1]
    assert [found.at(k).n_groups for k in (3, 4)] == [3, 4]


def test_doubts_about_the_record():
    walks = tc.group_variables(X.cumsum(axis=0))
    assert "wander" in walks.notes[0]
    assert not walks.clear
    coded = X.copy()
    coded[::100, 3] = 9999
    with pytest.warns(tc.TiesWarning, match="9999 in column 3"):
        assert not tc.group_variables(coded).clear


@pytest.mark.parametrize("n", [20, 23, 50])
@pytest.mark.parametrize("seed", range(5))
def test_short_coarse_tables_give_some_answer(n, seed):
    table = rng(seed).integers(0, 3, (n, 5)) * (rng(seed).random((n, 5)) < 0.7)
    found = tc.group_variables(table)
    assert np.isfinite(found.at(2).stability).all()
    assert not found.clear


@pytest.mark.filterwarnings("ignore::tailclust.TailclustWarning")
@pytest.mark.parametrize("seed", range(ROUNDS // 10))
def test_fuzz_awkward_tables_give_an_answer_or_a_clear_refusal(seed):
    own = rng([SEED, seed])
    n, d = own.choice([20, 60, 200, 700]), own.integers(2, 8)

    def awkward():
        table = planted.regions(own, own.integers(0, 3, d), n, own.random(3) ** 3)[0]
        table = table[:, own.integers(0, d, d)] * own.choice([1, 1, -1], d)
        table = np.clip(table, *np.quantile(table, own.choice([[0, 1], [0.9, 1], [0, 0.4]])))
        table = table.round(own.choice([0, 1, 9]))
        return planted.with_gaps(own, table) if own.random() < 0.5 else table

    options = {"missing": own.choice(["partial", "drop"]), "decluster": own.choice([None, 1, 50])}
    try:
        found = tc.group_variables(awkward(), **options).at(k := int(own.integers(1, d + 1)))
        assert len(set(found.labels)) == found.n_groups == k
        assert ((found.stability > 0) & (found.stability <= 1)).all()
        assert 0 < tc.compare(awkward(), awkward(), **options).p_value <= 1
    except ValueError as error:
        causes = "constant|too few rows|fewer than 10|every row|at least 50|no pair of variables"
        assert re.search(causes, str(error))  # noqa: PT017


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (X, {"n_groups": 10}, "n_groups must be at most the number of variables, 9"),
        (X, {"n_groups": 0}, "n_groups must be an integer"),
        (X[:10], {}, "too few rows"),
        (X[:, 0], {}, "must be 2-D"),
        (np.c_[X, np.ones(len(X))], {}, "column 9 of X is constant"),
        (np.where(X > 9, np.nan, X), {}, 'missing="partial"'),
        (np.where(X > 9, np.inf, X), {"missing": "drop"}, "infinite"),
        (X, {"decluster": "3D"}, "no timestamps"),
        (X, {"tail": "left"}, "tail must be"),
        (X, {"dissimilarity": "absent"}, "absent"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(ValueError, match=message):
        tc.group_variables(table, **options)
