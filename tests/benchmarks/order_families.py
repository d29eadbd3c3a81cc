"""The families of samples on which the automatic order is tuned and judged.

Each has `k`, its true order or 0 if it has no atoms, and `sample(seed)`.
"""

from typing import NamedTuple

import numpy as np
from workloads import sparse_model

import tailclust as tc

# The constants are fitted on seeds from 0. What the manual reports starts here.
REPORT_SEED = 3_000_000


class Factors(NamedTuple):
    """A design of the paper's if (d, k) is one, and otherwise a sparse model."""

    d: int
    k: int
    n: int = 10_000
    ranks: float | None = None  # the α of a rank transform
    kind: type = tc.MaxLinear
    noise: float = 0.0
    alpha: float = 1.0  # of the factors

    def sample(self, seed):
        rng = np.random.default_rng([seed, self.d, self.k, self.n])
        if (self.d, self.k) in tc.simulate.DESIGNS:
            B = tc.simulate.design(self.d, self.k, random_state=rng).coefficients
        else:
            B = sparse_model(self.d, self.k, rng).coefficients
        model = self.kind(B ** (1 / self.alpha), alpha=self.alpha, noise=self.noise)
        X = model.sample(self.n, random_state=rng)
        return tc.extremes(X if self.ranks is None else tc.standardize(X, alpha=self.ranks))


class Catchments(NamedTuple):
    """k groups of one to four noisy variables, which feel each other's factors a little.

    The table has 600 to 6,000 rows, and is ranked as in `fit`.
    """

    k: int
    kind: type

    def sample(self, seed):
        rng = np.random.default_rng([seed, self.k, len(self.kind.__name__)])
        own = np.repeat(np.eye(self.k), rng.integers(1, 5, self.k), axis=0)
        B = own + rng.uniform(0.02, 0.15) * rng.uniform(0.7, 1.3, own.shape)
        model = self.kind(B, noise=rng.uniform(0.02, 0.15))
        X = model.sample(int(600 * 10 ** rng.random()), random_state=rng)
        return tc.extremes(tc.standardize(X))


def logistic(n, d, rng):
    """A logistic table, whose dependence is drawn from 0.2 (strong) to 0.85 (weak)."""
    a, angle = rng.uniform(0.2, 0.85), rng.uniform(0, np.pi, (n, 1))
    log_stable = np.log(np.sin(a * angle)) - np.log(np.sin(angle)) / a
    log_stable += (1 / a - 1) * np.log(np.sin((1 - a) * angle) / rng.exponential(size=(n, 1)))
    return log_stable - np.log(rng.exponential(size=(n, d)))


def student(n, d, rng):
    """A Student table, with 2 to 5 degrees of freedom and one correlation from 0.1 to 0.9."""
    rho, degrees = rng.uniform(0.1, 0.9), rng.integers(2, 6)
    normal = rho**0.5 * rng.normal(size=(n, 1)) + (1 - rho) ** 0.5 * rng.normal(size=(n, d))
    return normal / np.sqrt(rng.chisquare(degrees, (n, 1)))


def dirichlet(n, d, rng):
    """Pareto radii times Dirichlet angles, whose concentration is drawn from 0.5 to 5."""
    return rng.dirichlet(np.full(d, 0.5 * 10 ** rng.random()), n) / rng.random((n, 1))


def husler_reiss(n, d, rng):
    """A Pareto variable times a log-normal walk, whose steps are drawn from 0.4 to 1.5."""
    return np.cumsum(rng.normal(0, rng.uniform(0.4, 1.5), (n, d)), 1) + rng.exponential(size=(n, 1))


class Formless(NamedTuple):
    """From 500 to 10,000 rows of a law whose angles are spread continuously, ranked as in `fit`."""

    law: object
    d: int
    k = 0

    def sample(self, seed):
        rng = np.random.default_rng([seed, self.d, len(self.law.__name__)])
        return tc.extremes(tc.standardize(self.law(int(500 * 20 ** rng.random()), self.d, rng)))


def independent(n, k, rng):
    """Each of k variables is a pattern."""
    return tc.standardize(rng.random((n, k)))


def regions(n, k, rng):
    """Each of k factors drives two noisy variables."""
    B = np.repeat(np.eye(k), 2, axis=0) * rng.uniform(0.7, 1, (2 * k, 1))
    return tc.standardize(tc.MaxLinear(B, alpha=2, noise=0.3).sample(n, random_state=rng))


def pairs(n, k, rng):
    """Each of k factors, of unequal weight, drives its own pair among 12 variables."""
    chosen = rng.permutation(np.transpose(np.triu_indices(12, 1)))[:k]
    B = np.eye(12)[chosen].sum(axis=1).T * rng.uniform(0.6, 1.4, k)
    return tc.MaxLinear(B[B.any(axis=1)], alpha=1).sample(n, random_state=rng)


def blobs(n, k, rng):
    """Pareto radii times k random directions in 20 variables, each with a little scatter."""
    atoms = rng.exponential(size=(k, 20)) ** 2
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    return np.abs(atoms[rng.integers(k, size=n)] + rng.normal(0, 0.02, (n, 20))) / rng.random(
        (n, 1)
    )


class Patterns(NamedTuple):
    """k well-separated patterns, with `each` extremes to a pattern on average."""

    law: object
    k: int
    each: int = 30

    def sample(self, seed):
        rng = np.random.default_rng([seed, self.k])
        return tc.extremes(self.law(10 * self.each * self.k, self.k, rng))


DESIGNS = {f"({d},{k})": Factors(d, k) for d, k in tc.simulate.DESIGNS}
OTHERS = {
    "(4,2), ranks, α = 1": Factors(4, 2, ranks=1),
    "(4,2), ranks, α = 2": Factors(4, 2, ranks=2),
    "(4,6), ranks, α = 1": Factors(4, 6, ranks=1),
    "(6,6), ranks, α = 1": Factors(6, 6, ranks=1),
    "(6,6), ranks, α = 2": Factors(6, 6, ranks=2),
    "(10,6), ranks, α = 2": Factors(10, 6, ranks=2),
    "(6,6), sum-linear": Factors(6, 6, kind=tc.SumLinear),
    "(4,2), sum-linear, noise": Factors(4, 2, kind=tc.SumLinear, noise=0.5),
    "(10,6), noise": Factors(10, 6, noise=1.0),
    "(6,6), n = 1,000": Factors(6, 6, n=1000),
    "(4,2), n = 1,000, ranks, α = 2": Factors(4, 2, n=1000, ranks=2),
    "(4,6), n = 100,000": Factors(4, 6, n=100_000),
    "sparse (50,12)": Factors(50, 12),
    "sparse (20,4), sum-linear, noise, ranks": Factors(20, 4, 10_000, 2, tc.SumLinear, 0.5),
    "sparse (5,8)": Factors(5, 8),
    "sparse (8,3), transformed, α = 2": Factors(8, 3, kind=tc.TransformedLinear, alpha=2),
    "sparse (3,3), n = 2,000, ranks, α = 2": Factors(3, 3, n=2000, ranks=2),
    "sparse (6,4), n = 600, noise, ranks, α = 2": Factors(6, 4, n=600, ranks=2, noise=0.3),
    "2 catchments, sum-linear": Catchments(2, tc.SumLinear),
    "2 catchments, max-linear": Catchments(2, tc.MaxLinear),
    "4 catchments, sum-linear": Catchments(4, tc.SumLinear),
    "2 independent variables, n = 1,000": Patterns(independent, 2, 50),
    "3 independent variables, n = 3,000": Patterns(independent, 3, 100),
}
ONE_FACTOR = {
    "d = 4, max": Factors(4, 1, noise=1.0),
    "d = 10, sum": Factors(10, 1, kind=tc.SumLinear, noise=0.5),
    "d = 6, sum, ranks": Factors(6, 1, ranks=2, kind=tc.SumLinear, noise=0.5),
    "d = 5, max, ranks, n = 1,000": Factors(5, 1, n=1000, ranks=2, noise=1.0),
    "d = 3, sum, ranks, n = 2,000": Factors(3, 1, 2000, 2, tc.SumLinear, 0.2),
}
FORMLESS = {
    f"{law.__name__}, d = {d}": Formless(law, d)
    for law in (logistic, student)
    for d in (2, 3, 5, 10)
}
# The constants are not fitted on these.
UNSEEN_FORMLESS = {
    f"{name}, d = {d}": Formless(law, d)
    for name, law in {"Dirichlet": dirichlet, "Hüsler–Reiss": husler_reiss}.items()
    for d in (2, 4)
}
MANY = {
    f"{law.__name__}, k = {k}": Patterns(law, k)
    for law in (independent, regions, pairs, blobs)
    for k in (15, 25, 40, 60)
}
