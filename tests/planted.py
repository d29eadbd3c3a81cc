"""Tables whose groups of variables are known, and tables that have none.

Each family takes a random generator. A planted one returns a table and its true labels.
"""

import numpy as np
from scipy.signal import lfilter


def labels_of(sizes):
    return np.repeat(range(len(sizes)), sizes)


def sectors(rng, labels, n=4000):
    """Heavy-tailed sectors under one market factor."""
    k = labels.max() + 1
    shocks = rng.standard_t(3, (n, 1 + k + len(labels)))
    return 1.2 * shocks[:, :1] + 0.8 * shocks[:, 1 + labels] + shocks[:, 1 + k :], labels


def regions(rng, labels, n=3000, weights=(0.7, 0.5, 0.6)):
    """Normal variables, with these weights on a common, a regional and an own factor."""
    k, (common, regional, own) = labels.max() + 1, weights
    z = rng.standard_normal((n, 1 + k + len(labels)))
    return common * z[:, :1] + regional * z[:, 1 + labels] + own * z[:, 1 + k :], labels


def one_factor_each(rng, labels, n=2000):
    factors = 1 / rng.exponential(size=(n, labels.max() + 1))
    return factors[:, labels] * rng.uniform(0.5, 1.5, (n, len(labels))), labels


def many_factors(rng, labels, used, n=5000):
    """Each variable mixes some of its group's 20 factors, and a storm lasts two rows."""
    loadings = np.zeros((len(labels), 20 * (labels.max() + 1)))
    for row, group in zip(loadings, labels, strict=True):
        row[20 * group + rng.choice(20, used, replace=False)] = rng.dirichlet(np.ones(used))
    factors = 1 / rng.exponential(size=(n + 1, loadings.shape[1]))
    return np.maximum(factors[1:], 0.8 * factors[:-1]) @ loadings.T, labels


def two_regimes(rng, in_storms, share, n):
    """Ordinary days have four groups of six. Storms, in this share of days, have other groups."""
    ordinary, _ = regions(rng, labels_of([6] * 4), n, (0, 0.9, 0.44))
    shape = n, in_storms.max() + 1
    storms = ((rng.random(shape) < share) * (3 + 3 * rng.pareto(3, shape)))[:, in_storms]
    return np.where(storms > 0, storms * rng.uniform(0.85, 1.15, storms.shape), ordinary), in_storms


def with_dry_days(rng, X):
    """From 55% to 85% of each column is 0, and the rest is rounded."""
    floors = np.quantile(X, rng.uniform(0.55, 0.85, X.shape[1]), axis=0).diagonal()
    return np.maximum(X - floors, 0).round(1)


def with_gaps(rng, X):
    """Each column starts late, may end early, and lacks a tenth of its spells of 50 rows."""
    (n, d), rows = X.shape, np.arange(len(X))[:, None]
    starts, spells = rng.uniform(0, 0.6 * n, d), rng.random((n // 50 + 1, d)) < 0.1
    ends = starts + rng.uniform(0.4, 1, d) * n
    return np.where((rows < starts) | (rows > ends) | spells[rows[:, 0] // 50], np.nan, X)


def repeated(rng, X):
    """Each row lasts three steps on average."""
    return np.repeat(X, rng.geometric(1 / 3, len(X)), axis=0)[: len(X)]


def autoregressive(rng, X, memory=0.8):
    return lfilter([1], [1, -memory], X, axis=0)


def with_strangers(rng, X, labels, count):
    """Add variables that depend on nothing."""
    alone = labels.max() + 1 + np.arange(count)
    return np.c_[X, rng.normal(size=(len(X), count))], np.r_[labels, alone]


FIVE, UNEVEN = labels_of([6] * 5), labels_of([20, 10, 5, 3, 2])
PLANTED = {
    "one factor a group": lambda rng: one_factor_each(rng, FIVE),
    "a market and sectors": lambda rng: sectors(rng, FIVE),
    "normal regions": lambda rng: regions(rng, FIVE),
    "15 of a group's 20 factors": lambda rng: many_factors(rng, labels_of([12, 10, 8, 6, 4]), 15),
    "8 of a group's 20 factors": lambda rng: many_factors(rng, labels_of([12, 10, 8, 6, 4]), 8),
    "sizes from 2 to 20": lambda rng: sectors(rng, UNEVEN),
    "24 groups": lambda rng: sectors(rng, labels_of([4] * 24)),
    "dry days": lambda rng: (with_dry_days(rng, sectors(rng, FIVE)[0]), FIVE),
    "gaps": lambda rng: (with_gaps(rng, sectors(rng, FIVE)[0]), FIVE),
    "three independent strangers": lambda rng: with_strangers(rng, *sectors(rng, FIVE), 3),
    "other groups in 2% storms": lambda rng: two_regimes(rng, np.arange(24) % 3, 0.02, 5000),
}


def logistic(rng, n, d, dependence):
    """By a positive stable mixture (Stephenson, 2003)."""
    a, angle, weight = dependence, rng.uniform(0, np.pi, (n, 1)), rng.exponential(size=(n, 1))
    stable = np.sin(a * angle) / np.sin(angle) ** (1 / a)
    stable *= (np.sin((1 - a) * angle) / weight) ** ((1 - a) / a)
    return (stable / rng.exponential(size=(n, d))) ** a


def normal(rng, n, d, correlation):
    """`correlation` may be each variable's squared loading on the common factor."""
    common, own = rng.normal(size=(n, 1)), rng.normal(size=(n, d))
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own


#: These take the shape of the table too.
UNGROUPED = {
    "logistic": lambda rng, n, d: logistic(rng, n, d, rng.uniform(0.3, 0.85)),
    "normal": lambda rng, n, d: normal(rng, n, d, rng.uniform(0.2, 0.9)),
    "Student": lambda rng, n, d: normal(rng, n, d, 0.4) / np.sqrt(rng.chisquare(4, (n, 1))),
    "independent": lambda rng, n, d: normal(rng, n, d, 0),
    "logistic, with storms": lambda rng, n, d: repeated(rng, logistic(rng, n, d, 0.6)),
    "independent, autoregressive": lambda rng, n, d: autoregressive(rng, normal(rng, n, d, 0), 0.9),
    "normal, with gaps": lambda rng, n, d: with_gaps(rng, normal(rng, n, d, 0.5)),
    "normal, with dry days": lambda rng, n, d: with_dry_days(rng, normal(rng, n, d, 0.6)),
    "one factor, unequal loadings": lambda rng, n, d: normal(rng, n, d, rng.uniform(0.15, 0.8, d)),
}


def continuum(rng, d):
    """Stations whose dependence fades with distance. Returns a function that draws n rows."""
    places = rng.random((d, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    root = np.linalg.cholesky(np.exp(-distances / rng.uniform(0.3, 2))).T
    return lambda n: rng.normal(size=(n, d)) @ root / np.sqrt(rng.chisquare(5, (n, 1)))


def overlaps(labels, others):
    """For each group, its largest Jaccard index with a group of the other labelling."""
    first, second = ([set(np.flatnonzero(x == j)) for j in np.unique(x)] for x in (labels, others))
    return np.array([max(len(a & b) / len(a | b) for b in second) for a in first])


def same_partition(labels, others):
    return bool(overlaps(labels, others).min() == 1)
