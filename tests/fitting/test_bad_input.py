"""Each bad value is a ValueError that names its place."""

import numpy as np
import pytest
from reference import factor_table, random_angles

import tailclust as tc

X, ANGLES = factor_table(100), random_angles(20, 3)


def spoilt(array, value, place=(7, 2)):
    array = array.astype(type(value) if isinstance(value, complex) else float)
    array[place] = value
    return array


@pytest.mark.parametrize(
    "function", [tc.fit, tc.standardize, tc.extremes, tc.empirical_chi, tc.bootstrap]
)
@pytest.mark.parametrize(
    ("table", "message"),
    [
        (spoilt(X, np.nan), 'missing value .* row 7, column 2; .*missing="drop"'),
        (spoilt(X, np.inf), "infinite value at row 7, column 2"),
        (spoilt(X, -np.inf), "infinite value at row 7, column 2"),
        (np.ma.masked_equal(spoilt(X, 5.0), 5.0), "masked.* row 7, column 2"),
        (spoilt(X, 1j), "complex"),
        (X[:, :1], "at least two columns"),
        (X[:, 0], "must be 2-D"),
        (X[None], "must be 2-D"),
        (X[:0], "no rows"),
        (X.astype(str), "not text"),
        ([[1, 2], [3]], "rectangular"),
        ([[1, 2], [3, {}]], r"holds \{\} at \[1, 1\]"),
        (None, "not NoneType"),
        ("flows.csv", "not a file name; read the file first"),
    ],
)
def test_tables(function, table, message):
    with pytest.raises(ValueError, match=message):
        function(table)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (spoilt(X, 3.0, np.s_[:, 1]), {}, "column 1 of X is constant"),
        (spoilt(X, 3.0, np.s_[:, 1]), {"standardize": False}, "column 1 of X is constant"),
        (X[:1], {}, "too few rows"),
        (X[:10], {}, "too few rows"),
        (spoilt(X, -1.0), {"standardize": False}, r"negative value \(-1\) at row 7, column 2"),
        (spoilt(X, np.inf), {"missing": "drop"}, "infinite value at row 7"),
        (spoilt(X, np.nan, np.s_[:, 3]), {"missing": "drop"}, "every row .* column 3"),
        (X, {"standardize": False, "tail": "lower"}, "tail"),
        (X, {"orders": [3, 11]}, "orders asks for 11 clusters"),
        (X, {"alpha": 1e-3}, "alpha"),
        (np.eye(100, 3), {"standardize": False}, "only 3 rows of X are non-zero"),
        (np.full((100, 9), 1e308) - 1e300 * np.eye(100, 9), {"standardize": False}, "overflows"),
    ],
)
def test_fit(table, options, message):
    with pytest.raises(ValueError, match=message):
        tc.fit(table, **options)


BAD_OPTIONS = {
    "fraction": [0, -0.1, 1.1, np.nan, "0.1", True],
    "t": [-0.01, np.nan, np.inf, "best", None, [0.1]],
    "alpha": [0, -1, np.inf, None],
    "orders": [[], [0], [2.5], "12", [True], range(10**12), 0],
    "standardize": ["no", None],
    "tail": ["left", ["upper"], {"nope": "lower"}, {0: "both"}, None],
    "missing": ["skip", None],
    "radial_norm": [0, -1, np.nan, "l2"],
    "decluster": [0, 1.5, "3", "3 months", "2m", np.timedelta64(-1, "D"), np.timedelta64(1, "M")],
    "index": [[1, 2], "date"],
    "random_state": [-1, 1.5, "x"],
    "n_jobs": [0, 1.5, -1.5, "2", True],
    "progress": ["yes"],
    "dissimilarity": ["euclid", None, len],
}


@pytest.mark.parametrize(
    ("name", "value"), [(n, v) for n, values in BAD_OPTIONS.items() for v in values]
)
def test_options(name, value):
    with pytest.raises(ValueError, match=name):
        tc.fit(X, **{name: value})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 101}, "count"),
        ({"count": 5, "radius": 1}, "only one"),
        ({"radius": 1e9}, "no row reaches"),
    ],
)
def test_thresholds(options, message):
    with pytest.raises(ValueError, match=message):
        tc.extremes(X, **options)


@pytest.mark.parametrize(
    "function",
    [lambda a: tc.cluster(a, 2), tc.select_order, lambda a: tc.silhouette(a, ANGLES[:2])],
)
@pytest.mark.parametrize(
    ("angles", "message"),
    [
        (spoilt(ANGLES, 0.0, 7), "row 7 of angles is zero"),
        (ANGLES * spoilt(np.ones((20, 3)), -1.0), "negative value .* row 7, column 2"),
        (spoilt(ANGLES, np.nan), "missing value .* row 7, column 2"),
        (spoilt(ANGLES, 1.5), "row 7 of angles is off the unit sphere.* raw data use fit"),
        (np.ones((5, 1)), "two or more columns"),
        (tc.extremes(X, sphere_norm=1), "sphere_norm=2"),
    ],
)
def test_angles(function, angles, message):
    with pytest.raises(ValueError, match=message):
        function(angles)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("k", k) for k in (0, 21, 2.5, None, 10**30)),
        *(("init", init) for init in (ANGLES[:3], np.eye(2), 2 * ANGLES[:2], "random")),
        *(
            ("sample_weight", w)
            for w in (np.ones(3), np.zeros(20), np.eye(20)[0], -np.ones(20), np.full(20, np.nan))
        ),
        ("n_init", 0),
        ("max_iter", 0),
    ],
)
def test_cluster(name, value):
    with pytest.raises(ValueError, match=rf"\b{name}\b"):
        tc.cluster(ANGLES, **{"k": 2, name: value})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tc.silhouette(ANGLES, ANGLES[:2], t=-1), "t must be"),
        (lambda: tc.silhouette(ANGLES, np.eye(2)), "centers must .* 3 columns"),
        (lambda: tc.SpectralMeasure(np.eye(2), [0.5, 0.6]), "sum to 1"),
        (lambda: tc.SpectralMeasure(np.eye(2), [1, 0]), "positive"),
        (lambda: tc.SpectralMeasure(np.ones((1, 2)), [1]), "off the unit sphere"),
        (lambda: tc.SpectralMeasure(np.eye(2), [0.5, 0.5], columns="ab"), "columns"),
        (lambda: tc.MaxLinear([[1, 0], [1, 0]]), "column 1 of B"),
        (lambda: tc.MaxLinear([[1, 1], [0, 0]]), "row 1 of B"),
        (lambda: tc.MaxLinear([[1, -1], [1, 1]]), "negative"),
        (lambda: tc.MaxLinear(np.eye(2), noise=1, noise_alpha=1), "noise_alpha"),
        (lambda: tc.MaxLinear(np.eye(2), alpha=0.001).sample(100, random_state=0), "overflows"),
        (lambda: tc.MaxLinear.from_measure(tc.SpectralMeasure([[1, 0]], [1])), "'x1' is zero"),
        (lambda: tc.MaxLinear(np.eye(2)).exceedance_probability(99), "quantiles"),
        (lambda: tc.MaxLinear(np.eye(2)).extremal_coefficient([0, 0]), "none twice"),
        (lambda: tc.MaxLinear(np.eye(2)).stdf([1, 1, 1]), "x must"),
        (lambda: tc.simulate.design(5, 5), "must be one of"),
    ],
)
def test_measures_and_models(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("function", [tc.fit, tc.bootstrap, tc.joint_tail])
def test_a_result_in_place_of_its_table(function):
    with pytest.raises(ValueError, match=r"the table itself, not a result .*FitResult"):
        function(tc.fit(factor_table(), orders=2))


def test_a_gap_is_dated_no_more_finely_than_its_row():
    table, days = factor_table(50), np.arange(50).astype("M8[D]").astype("M8[ns]")
    table[3, 1] = np.nan
    with pytest.raises(ValueError, match=r"row 3 \(1970-01-04\), column 1"):
        tc.fit(table, index=days)
