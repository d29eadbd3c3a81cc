"""Seeded invariances of the whole fit."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import assert_same, factor_table, random_angles

import tailclust as tc

SEEDS = range(4)


def fit(X, **options):
    return tc.fit(X, orders=range(1, 7), random_state=0, **options)


@pytest.mark.parametrize("radial_norm", [2, np.inf])
@pytest.mark.parametrize("seed", SEEDS)
def test_row_order_changes_nothing(seed, radial_norm):
    X = factor_table(1003, seed).round(1)
    order = np.random.default_rng(seed).permutation(len(X))
    a, b = fit(X, radial_norm=radial_norm), fit(X[order], radial_norm=radial_norm)
    assert_same(a.selection, b.selection)
    assert_array_equal(a.sample.rows, order[b.sample.rows])


@pytest.mark.parametrize("seed", SEEDS)
def test_column_order_only_permutes(seed):
    X, order = factor_table(1000, seed), np.random.default_rng(seed).permutation(5)
    a, b = fit(X), fit(X[:, order])
    assert_allclose(a.selection.asw, b.selection.asw)
    assert_allclose(np.sort(a.model.coefficients[order]), np.sort(b.model.coefficients))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_monotone_change_of_a_margin_changes_nothing(seed):
    X = factor_table(1000, seed)
    Y = np.column_stack(
        [np.log(X[:, 0]), 1e300 * X[:, 1], 1e-300 * X[:, 2], X[:, 3] - 50, 1 / X[:, 4]]
    )
    assert_same(fit(X).selection, fit(Y, tail={4: "lower"}).selection)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_a_common_scale_changes_nothing(scale):
    X = factor_table()
    a, b = (fit(x, standardize=False, alpha=1) for x in (X, scale * X))
    assert_allclose(a.model.coefficients, b.model.coefficients)


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


def unaligned(x):
    out = np.zeros(x.nbytes + 1, dtype=np.uint8)[1:].view(x.dtype).reshape(x.shape)
    out[...] = x
    return out


FORMS = {
    "plain": np.copy,
    "read-only": read_only,
    "Fortran": np.asfortranarray,
    "strided": lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "big-endian": lambda x: x.astype(">f8"),
    "unaligned": unaligned,
    "float32": lambda x: x.astype(np.float32),
    "long double": lambda x: x.astype(np.longdouble),
    "objects": lambda x: x.astype(object),
    "nothing masked": np.ma.masked_invalid,
    "list": lambda x: x.tolist(),
}


@pytest.mark.parametrize("form", [*FORMS, "int32", "uint64"])
@pytest.mark.parametrize("standardize", [True, False])
def test_every_form_of_a_table_gives_the_same_fit(form, standardize):
    X = np.round(factor_table(500) * 100)
    given = FORMS[form](X) if form in FORMS else X.astype(form)
    assert_same(fit(given, standardize=standardize), fit(X, standardize=standardize))
    assert_same(tc.extremes(given), tc.extremes(X))
    assert_array_equal(tc.standardize(given), tc.standardize(X))
    assert_array_equal(given, X)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_angles_gives_the_same_clustering(form):
    angles, weights = random_angles(50, 3).astype(np.float32).astype(float), np.arange(1.0, 51)
    given = [FORMS[form](x) for x in (angles, angles[:3], weights)]
    expected = tc.cluster(angles, 3, init=angles[:3], sample_weight=weights)
    assert_same(tc.cluster(given[0], 3, init=given[1], sample_weight=given[2]), expected)
    assert tc.silhouette(*given[:2]) == tc.silhouette(angles, angles[:3])
    assert_array_equal(given[0], angles)
    assert_array_equal(given[1], angles[:3])


def test_results_neither_freeze_nor_share_the_callers_arrays():
    atoms, weights, index = np.eye(2), np.array([0.5, 0.5]), np.arange(2)
    results = [
        tc.SpectralMeasure(atoms, weights),
        tc.MaxLinear(atoms),
        tc.extremes(atoms, count=2, index=index),
    ]
    before = copy.deepcopy(results)
    atoms[:] = weights[:] = index[:] = 7
    assert_same(tuple(results), tuple(before))


@pytest.mark.parametrize("part", [None, "sample", "selection", "clustering", "measure", "model"])
def test_results_are_frozen_and_pickle(winter_fit, part):
    result = getattr(winter_fit, part) if part else winter_fit
    restored = pickle.loads(pickle.dumps(result))
    assert_same(restored, result)
    assert repr(restored) == repr(result)
    for each in (result, restored):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(each, next(iter(vars(each))), None)
        assert not any(v.flags.writeable for v in vars(each).values() if isinstance(v, np.ndarray))


@pytest.mark.parametrize(
    "make", [int, np.random.default_rng, np.random.RandomState, np.random.SeedSequence]
)
def test_a_seed_of_any_kind_repeats(make):
    angles = random_angles(6000, 12)
    a, b, other = (tc.cluster(angles, 9, n_init=1, random_state=make(seed)) for seed in (1, 1, 2))
    assert_same(a, b)
    assert other.cost != a.cost


def test_empty_groups_share_a_line():
    result = tc.fit(tc.simulate.design(4, 6, random_state=0).sample(10_000, random_state=0))
    empty = [str(j) for j, names in enumerate(result.group_members) if not names]
    assert repr(result).count("no variable") == 1
    assert f"Groups {', '.join(empty)}: " in repr(result)
