"""The parts of the grouping, against plain NumPy, pandas and scikit-learn."""

import numpy as np
import pandas as pd
import planted
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import unit
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.linalg import fractional_matrix_power
from scipy.spatial.distance import squareform
from sklearn.metrics import silhouette_score

import tailclust as tc
from tailclust._groups import blocks, constants, partition
from tailclust._groups.coding import code_column
from tailclust._groups.excesses import LARGEST_EXCESS, Excesses
from tailclust._groups.influence import block_terms

rng = np.random.default_rng
X = planted.sectors(rng(0), planted.labels_of([3, 3, 2]), 5000)[0]
GAPPY = np.where(rng(1).random(X.shape) < 0.2, np.nan, X)


def coded(table):
    return np.transpose([code_column(column)[0] for column in table.T])


def plain_excesses(table, fraction, largest=LARGEST_EXCESS):
    frame = pd.DataFrame(table)
    scores = -np.log1p(-(frame.rank() - 0.5) / frame.count())
    return (scores + np.log(fraction)).clip(0, largest)


@pytest.mark.parametrize("table", [X, GAPPY, X.round()])
def test_codes_are_exponential_scores(table):
    expected = plain_excesses(table, 1, np.inf).to_numpy()
    above = table > np.nanmin(table, axis=0)
    assert_allclose((coded(table)[above] - 1) / 16, expected[above], atol=1 / 32 + 1e-9)
    assert_array_equal(coded(table) == 0, np.isnan(table))


def test_dry_days_have_no_excess():
    rain = np.maximum(X - 2, 0)
    assert_array_equal(Excesses.at(coded(rain), 1).values(slice(None))[rain == 0], 0)


@pytest.mark.parametrize("table", [X, GAPPY])
@pytest.mark.parametrize("fraction", [1, 0.25, 0.05])
def test_the_correlation_and_chi(table, fraction):
    excesses = Excesses.at(coded(table), fraction)
    assert_allclose(excesses.correlation(), plain_excesses(table, fraction).corr(), atol=0.004)
    values = np.where(np.isnan(table), np.nan, excesses.values(slice(None)))
    rows = np.arange(0, len(table), 2)
    assert_allclose(excesses.correlation(rows), pd.DataFrame(values[rows]).corr(), atol=1e-12)
    if fraction < 1:
        expected = tc.empirical_chi(table, quantile=1 - fraction, missing="partial")
        assert_allclose(excesses.chi(), expected, atol=0.025)


@pytest.mark.parametrize("seed", range(5))
def test_the_silhouette_and_the_best_cut(seed):
    S = np.corrcoef(planted.continuum(rng(seed), 15)(200).T).clip(0)
    np.fill_diagonal(S, 1)
    tree = linkage(squareform(1 - S, checks=False), "average")
    cuts = {k: fcluster(tree, k, "maxclust") - 1 for k in range(2, 15)}
    scores = {k: silhouette_score(1 - S, cuts[k], metric="precomputed") for k in cuts}
    assert_allclose([partition.silhouette(cuts[k], S) for k in cuts], [*scores.values()])
    best = max(scores, key=lambda k: scores[k] * min((k / 8) ** 0.1, (k / 8) ** -0.05))
    assert_allclose(partition.best_cut(S), (best, scores[best]))
    assert_allclose(partition.overlaps(cuts[3], cuts[7]), planted.overlaps(cuts[3], cuts[7]))


def test_the_angles_are_rows_of_a_matrix_power():
    S = np.corrcoef(X.T * [[1], [1], [1], [1], [1], [1], [1], [-1]])
    rows = fractional_matrix_power(S, constants.ANGLE_POWER).clip(0)
    assert_allclose(partition.variable_angles(S, 1), unit(rows, 1), atol=1e-12)


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_the_mean_lag_of_rows_that_repeat(memory):
    rows = np.cumsum(rng(0).random(60_000) >= memory)  # the autocorrelation is memory ** lag
    table = rng(1).normal(size=(rows[-1] + 1, 4))[rows]
    lag = blocks.mean_lag(Excesses.at(coded(table), 1))
    assert lag == pytest.approx(2 * memory / (1 - memory**2), rel=0.2, abs=0.05)


def test_a_blocks_term_is_the_change_when_it_is_left_out():
    table = planted.one_factor_each(rng(0), np.zeros(2, int), 40_000)[0]
    parts = np.split(np.arange(len(table)), 40)
    excesses = Excesses(coded(table), np.array([23, 23]), 2.0)
    terms, counts = block_terms(excesses, parts)

    def correlation(rows):
        return plain_excesses(rows, np.exp(-22 / 16), 2.0).corr().iloc[0, 1]

    changes = [correlation(table) - correlation(np.delete(table, rows, axis=0)) for rows in parts]
    assert_allclose(terms[:, 0] / counts.sum(), changes, atol=0.3 * np.std(changes))
