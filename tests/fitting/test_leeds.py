"""The paper's section 6.2.1, against an independent implementation."""

import numpy as np
import pytest
from known import LEEDS
from numpy.testing import assert_allclose
from plugins import Plain, WithCenter
from reference import BUILTINS, matching

import tailclust as tc

pytestmark = pytest.mark.parametrize("season", LEEDS)
CLOSE = {"rtol": 0, "atol": 1e-5}


def leeds_sample(leeds, season):
    return tc.extremes(tc.standardize(leeds[season]))


@pytest.mark.parametrize("name", BUILTINS)
def test_costs_and_scores_for_twenty_seeds(leeds, season, name, simd):
    known = LEEDS[season]
    for seed in range(20):
        result = tc.fit(
            leeds[season], t=0.02, orders=range(1, 11), dissimilarity=name, random_state=seed
        )
        selection = result.selection
        assert_allclose(
            [selection.clusterings[k].cost for k in range(1, 7)], known[name]["cost"], **CLOSE
        )
        assert_allclose(selection.asw[:6], known[name]["asw"], **CLOSE)
        assert_allclose(selection.scores(0.02)[:6], known[name]["score"], **CLOSE)
        if name == "pc":
            assert result.order == known["order"]
            order = matching(result.measure.atoms, known["atoms"])
            assert_allclose(result.measure.atoms[order], known["atoms"], **CLOSE)
            assert_allclose(result.measure.weights[order], known["weights"], **CLOSE)
            assert_allclose(result.model.coefficients[:, order], known["coefficients"], **CLOSE)


@pytest.mark.parametrize("name", BUILTINS)
@pytest.mark.slow
def test_cluster_alone_for_twenty_seeds(leeds, season, name, simd):
    sample = leeds_sample(leeds, season)
    for seed in range(20):
        costs = [
            tc.cluster(sample, k, dissimilarity=name, random_state=seed).cost for k in range(1, 7)
        ]
        assert_allclose(costs, LEEDS[season][name]["cost"], **CLOSE)


def test_the_sample(leeds, season):
    sample = leeds_sample(leeds, season)
    assert len(sample) == LEEDS[season]["extremes"]
    assert_allclose(sample.radii.min(), LEEDS[season]["least_radius"], **CLOSE)
    assert sample.columns == ("O3", "NO2", "NO", "SO2", "PM10")


def test_auto_finds_the_papers_order_and_groups(leeds, season):
    result = tc.fit(leeds[season], random_state=1)
    assert result.order == LEEDS[season]["order"]
    if season == "winter":
        assert set(result.group_members) == {("NO2", "NO", "PM10"), ("O3",), ("SO2",)}


@pytest.mark.parametrize("name", BUILTINS)
def test_auto_is_clear_for_ten_streams(leeds, season, name, monkeypatch):
    sample = leeds_sample(leeds, season)
    for seed in range(10):
        monkeypatch.setattr("tailclust._order.selection.STREAM", seed)
        selection = tc.select_order(sample, dissimilarity=name)
        assert (selection.order, selection.clear) == (LEEDS[season]["order"], True)
        assert not selection.notes


@pytest.mark.parametrize("kind", [Plain, WithCenter])
@pytest.mark.parametrize("name", BUILTINS)
@pytest.mark.slow
def test_python_plugins_reach_the_built_in_costs(leeds, season, name, kind):
    sample = leeds_sample(leeds, season)
    known = np.array(LEEDS[season][name]["cost"])
    selection = tc.select_order(
        sample, orders=range(1, 7), dissimilarity=kind(name), random_state=0
    )
    assert_allclose([c.cost for c in selection.clusterings.values()], known, rtol=1e-3)
    assert_allclose(
        tc.cluster(sample, 5, dissimilarity=kind(name), random_state=0).cost, known[4], rtol=1e-3
    )
