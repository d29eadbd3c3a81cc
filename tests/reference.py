"""The formulas in plain NumPy, and test data."""

import numpy as np
from scipy.optimize import linear_sum_assignment

import tailclust as tc

BUILTINS = ["cosine", "pc"]


def unit(x, p=2):
    x = np.asarray(x, dtype=float)
    return x / np.linalg.norm(x, ord=p, axis=-1, keepdims=True)


def random_angles(m, d, seed=0, p=2):
    return unit(np.random.default_rng(seed).exponential(size=(m, d)) ** 2, p)


def blobs(m, d, k, seed=0, spread=0.05):
    rng = np.random.default_rng(seed)
    atoms = unit(rng.random((k, d)) ** 4 + np.eye(k, d))
    return unit(np.abs(atoms[np.arange(m) % k] + spread * rng.normal(size=(m, d))))


def factor_table(n=2000, seed=0):
    """Five variables in the groups (0, 1), (2, 3) and (4,)."""
    B = [[0.8, 0.1, 0.1], [0.9, 0.05, 0.05], [0.1, 0.8, 0.1], [0.05, 0.9, 0.05], [0.1, 0.1, 0.8]]
    return tc.SumLinear(B, noise=0.05).sample(n, random_state=seed)


def pairwise(u, v, name):
    return np.clip(1 - (u @ v.T) ** (2 if name == "pc" else 1), 0, 1)


def center(points, weights, name):
    if name == "cosine":
        return unit(weights @ points)
    return np.abs(np.linalg.eigh((points.T * weights) @ points)[1][:, -1])


def lloyd(angles, centers, name, steps=1000):
    labels = None
    for _ in range(steps):
        previous, labels = labels, pairwise(angles, centers, name).argmin(axis=1)
        if np.array_equal(previous, labels):
            break
        members = [angles[labels == j] for j in range(len(centers))]
        centers = np.array([center(x, np.ones(len(x)), name) for x in members])
    return centers


def silhouette(angles, centers, t, name):
    values = pairwise(angles, centers, name)
    k = len(centers)
    if k == 1:
        return 1 - values.mean()
    a, b = np.sort(values, axis=1).T[:2]
    smallest = np.bincount(values.argmin(axis=1), minlength=k).min() / len(angles)
    closest = pairwise(centers, centers, name)[np.triu_indices(k, 1)].min()
    return (k * smallest * closest) ** t - np.mean(a / b)


def standardize(X, alpha=2.0):
    F = (X[:, None] > X[None]).mean(axis=1)
    with np.errstate(divide="ignore"):
        return (-np.log(F)) ** (-1 / alpha)


def matching(rows, like):
    """The order of `rows` that best agrees with `like`."""
    return linear_sum_assignment(np.linalg.norm(np.array(like)[:, None] - rows, axis=2))[1]


def assert_local_optimum(c, angles, name, weights=None):
    """Every label is nearest, every centre optimal, and the summaries agree with both."""
    weights = np.ones(len(angles)) if weights is None else weights
    values = pairwise(angles, c.centers, name)
    own = values[np.arange(len(angles)), c.labels]
    np.testing.assert_allclose(own, values.min(axis=1), rtol=0, atol=1e-13)
    np.testing.assert_allclose(c.cost, weights @ own, rtol=1e-9, atol=1e-13 * weights.sum())
    np.testing.assert_allclose(c.weights, np.bincount(c.labels, weights) / weights.sum())
    assert (c.weights > 0).all()
    assert (np.diff(c.weights) <= 1e-12).all()
    assert (c.centers >= 0).all()
    for j, found in enumerate(c.centers):
        members = c.labels == j
        np.testing.assert_allclose(
            found, center(angles[members], weights[members], name), atol=1e-8
        )


def assert_same(a, b):
    """Two results are equal in every field, to the last bit."""
    assert type(a) is type(b)
    if isinstance(a, np.ndarray):
        assert a.dtype == b.dtype
        np.testing.assert_array_equal(a, b)
    elif isinstance(a, tc.Dissimilarity):
        assert a.name == b.name
    elif hasattr(a, "__dataclass_fields__"):
        for name in a.__dataclass_fields__:
            assert_same(getattr(a, name), getattr(b, name))
    elif hasattr(a, "keys"):
        assert_same(tuple(a.items()), tuple(b.items()))
    elif isinstance(a, tuple):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    else:
        assert a == b
