"""Each tuned constant of the groups has a case that holds with it, and fails without."""

import numpy as np
import planted
import pytest
from benchmarks import networks
from planted import labels_of, same_partition

import tailclust as tc
from tailclust._groups import constants

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:heavy ties")]


def share(case, count=10):
    return np.mean([case(np.random.default_rng(seed)) for seed in range(count)])


def is_found(table, truth):
    return same_partition(tc.group_variables(table, missing="partial").labels, truth)


def is_clear(table):
    return tc.group_variables(table, missing="partial").clear


def rare_storms_are_seen():
    return (
        share(lambda rng: is_found(*planted.two_regimes(rng, np.arange(24) % 3, 0.01, 5000))) == 1
    )


def a_gauge_that_changes_sides_in_storms_is_seen():
    in_storms = np.arange(24) // 6 + (np.arange(24) % 12 == 0)
    return share(lambda rng: is_found(*planted.two_regimes(rng, in_storms, 0.03, 5000))) >= 0.9


def storms_that_join_all_are_seen():
    return (
        share(lambda rng: is_found(*planted.two_regimes(rng, np.zeros(24, int), 0.03, 5000))) == 1
    )


def faint_normal_groups_are_kept():
    def case(rng):
        return is_found(*planted.regions(rng, labels_of([8] * 3), 20_000, (0, 0.45, 1)))

    return share(case, 5) == 1


def one_very_dry_variable_costs_the_others_little():
    def case(rng):
        table, truth = planted.regions(rng, labels_of([4] * 3), 2000)
        table[:, 0] = table[:, 0].clip(np.quantile(table[:, 0], 0.99))
        labels = tc.group_variables(table).labels
        return same_partition(labels[1:], truth[1:])

    return share(case) >= 0.8


def a_level_is_kept_while_its_groups_hold():
    def case(rng):
        return tc.group_variables(planted.continuum(rng, 20)(3000))._fraction > 0.9

    return share(case) >= 0.9


def sectors_within_two_markets_are_found():
    def case(rng):
        table, _ = planted.regions(rng, labels_of([6, 6]), 3000, (0, 0.7, 0.6))
        table += 0.55 * rng.normal(size=(3000, 6)).repeat(2, axis=1)
        return is_found(table, labels_of([2] * 6))

    return share(case, 20) >= 0.9


def a_smooth_field_has_few_groups():
    return tc.group_variables(networks.field(50, 4000)).n_groups <= 30


def a_weakly_dependent_variable_stands_apart():
    def case(rng):
        table, _ = planted.regions(rng, labels_of([9, 8]), 3000, (1, 0.3, 0.6))
        table = np.c_[table, table.mean(axis=1) + 2 * rng.normal(size=3000)]
        return same_partition(tc.group_variables(table, 2).labels, labels_of([17, 1]))

    return share(case) >= 0.9


def a_short_overlap_does_not_mislead():
    def case(rng):
        table, truth = planted.regions(rng, labels_of([6] * 3), 2000)
        table[:998, ::3] = table[1002:, 1::3] = np.nan
        return is_found(table, truth)

    return share(case) == 1


def long_storms_invent_no_groups():
    family = planted.UNGROUPED["independent, autoregressive"]
    return share(lambda rng: is_found(family(rng, 3000, 8), np.arange(8))) >= 0.9


def a_forced_split_is_unstable():
    def case(rng):
        return tc.group_variables(planted.normal(rng, 1000, 8, 0.5), 2).stability.mean()

    return share(case) < 0.7


def equal_dependence_is_one_group():
    return share(lambda rng: is_found(planted.normal(rng, 1000, 8, 0.5), np.zeros(8)), 20) >= 0.9


def a_short_record_leaves_no_member_alone():
    def case(rng):
        table, truth = planted.regions(rng, labels_of([4, 4, 2]), 80, (0, 1, 0.3))
        table[:, -2:] += 1.1 * rng.normal(size=(80, 2))
        return is_found(table, truth)

    return share(case, 20) >= 0.9


def strangers_stand_alone():
    def case(rng):
        return is_found(*planted.with_strangers(rng, *planted.regions(rng, labels_of([3, 3])), 10))

    return share(case) >= 0.9


def an_arbitrary_cut_of_a_ring_is_not_clear():
    def case(rng):
        angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
        waves = rng.normal(size=(300, 2)) @ [np.cos(angles), np.sin(angles)]
        groups = tc.group_variables(planted.repeated(rng, waves + 2 * rng.normal(size=(300, 60))))
        return groups.clear and groups.stability[groups.labels].mean() < 0.6

    return share(case, 20) == 0


def one_factor_is_no_grouping():
    family = planted.UNGROUPED["one factor, unequal loadings"]
    return share(lambda rng: is_clear(family(rng, 3000, 8))) <= 0.1


def a_comparison_has_power():
    def case(rng):
        before = labels_of([4] * 3)
        records = (planted.sectors(rng, x, 1500)[0] for x in (before, np.r_[1, before[1:]]))
        return tc.compare(*(planted.repeated(rng, x) for x in records)).p_value <= 0.05

    return share(case, 60) >= 0.9


CASES = [
    ("LEAST_EXCESSES", 1000, rare_storms_are_seen),
    ("ANGLE_POWER", 0.5, a_weakly_dependent_variable_stands_apart),
    ("PREFERRED_NUMBER", (8, 0, -0.05), sectors_within_two_markets_are_found),
    ("PREFERRED_NUMBER", (8, 0.1, 0), a_smooth_field_has_few_groups),
    ("OVERRULING_PART", 0, a_gauge_that_changes_sides_in_storms_is_seen),
    ("OVERRULING_PART", 1.5, a_level_is_kept_while_its_groups_hold),
    ("DISSOLVING_POWER", 0, faint_normal_groups_are_kept),
    ("LEAST_FIRST_FRACTION", 0, one_very_dry_variable_costs_the_others_little),
    ("MERGED_PART", -1, storms_that_join_all_are_seen),
    ("ENOUGH_OVERLAP", 0, a_short_overlap_does_not_mislead),
    ("BLOCK_LAGS", 0, long_storms_invent_no_groups),
    ("RESAMPLED_SHARE", 0.9, a_forced_split_is_unstable),
    ("SIGNIFICANT", 0, equal_dependence_is_one_group),
    ("CERTAIN", -10, one_factor_is_no_grouping),
    ("SURE_LINK", 1, a_short_record_leaves_no_member_alone),
    ("FALSE_LINK", 10, strangers_stand_alone),
    ("LEAST_STABILITY", 0, an_arbitrary_cut_of_a_ring_is_not_clear),
    ("ONE_FACTOR_SILHOUETTE", 0, one_factor_is_no_grouping),
    ("COMPARED_SHARE", (0.5, -0.3), a_comparison_has_power),
    ("COMPARED_EXCESS", 5, a_comparison_has_power),
]


@pytest.mark.parametrize(("name", "without", "case"), CASES)
def test_a_constant_earns_its_place(monkeypatch, name, without, case):
    assert case(), "fails with it"
    monkeypatch.setattr(constants, name, without)
    assert not case(), "holds without it"


def test_every_constant_has_a_case():
    assert {name for name, *_ in CASES} == {name for name in vars(constants) if name.isupper()}
