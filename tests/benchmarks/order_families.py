"""The families of samples on which the automatic order is tuned and judged.

Each has `k`, its true order or 0 if it has no atoms, and `sample(seed)`.
"""

from typing import NamedTuple

import numpy as np
from workloads import sparse_model

import tailclust as tc

# The constants are fitted on seeds from 0. What the manual reports starts here.
REPORT_SEED = 6_000_000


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


class Assorted(NamedTuple):
    """Models of k patterns, in which all else is drawn at random.

    That is 2 to 12 variables, the rows, sparse or overlapping factors, their kind, tail index and
    noise, and the margins. No atom is very light, or very near another.
    """

    k: int
    rows: tuple = (500, 10_000)

    def model(self, rng):
        d, alpha = rng.integers(2 + self.k // 3, 13), rng.choice([1.0, 1.0, 2.0])
        B = rng.uniform(0.1, 1, (d, self.k))
        if rng.random() < 0.5:
            B = sparse_model(d, self.k, rng).coefficients
        elif rng.random() < 0.7:
            B = np.eye(self.k)[rng.integers(self.k, size=d)] + rng.uniform(0, 0.2) * B
        B = (B / B.sum(axis=1, keepdims=True)) ** (1 / alpha)
        noise = rng.choice([0.05, 0.2, 0.5] if self.k == 1 else [0, 0, 0.05, 0.2, 0.5])
        return [tc.MaxLinear, tc.SumLinear][rng.integers(2)](B, alpha=alpha, noise=noise)

    def is_fair(self, model):
        lengths = np.linalg.norm(model.coefficients, axis=0)
        atoms, weights = model.coefficients / lengths, lengths**model.alpha
        cosines = atoms.T @ atoms - np.eye(self.k)
        return cosines.max() < 0.9 and weights.min() > 0.2 * weights.mean()

    def sample(self, seed):
        rng = np.random.default_rng([seed, self.k, 0])
        while not self.is_fair(model := self.model(rng)):
            pass
        least, most = self.rows
        X = model.sample(int(least * (most / least) ** rng.random()), random_state=rng)
        alpha = [None, 1, 2, 2][rng.integers(4)]
        return tc.extremes(X if alpha is None else tc.standardize(X, alpha=alpha))


class Rare(NamedTuple):
    """k patterns far apart, one of which has 8 to 40 of the 200 to 2,000 extremes.

    The rows are a max-linear model's, or else Pareto radii times atoms with a little scatter.
    """

    k: int
    scattered: bool

    def sample(self, seed):
        rng = np.random.default_rng([seed, self.k, self.scattered])
        n, d = int(2000 * 10 ** rng.random()), rng.integers(self.k, 3 * self.k)
        atoms = np.eye(self.k, d)[:, rng.permutation(d)] + 0.4 * rng.random((self.k, d)) ** 4
        atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
        rare = 80 * 5 ** rng.random() / n
        weights = np.r_[rare, np.full(self.k - 1, (1 - rare) / (self.k - 1))]
        if not self.scattered:
            return tc.extremes(tc.MaxLinear(atoms.T * weights, alpha=1).sample(n, random_state=rng))
        scatter = rng.normal(0, 0.05 * rng.random(), (n, d))
        return tc.extremes(np.abs(rng.choice(atoms, n, p=weights) + scatter) / rng.random((n, 1)))


class Nested(NamedTuple):
    """k - 1 factors with one to three variables each, and one more that drives several of them.

    Its atom lies between theirs, where mixtures do. The table has 1,000 to 10,000 rows.
    """

    k: int

    def sample(self, seed):
        rng = np.random.default_rng([seed, self.k, 3])
        own = np.repeat(np.eye(self.k - 1), rng.integers(1, 4, self.k - 1), axis=0)
        shared = rng.uniform(0.3, 1.5) * own[:, : rng.integers(2, self.k)].sum(axis=1)
        kind, noise = [tc.MaxLinear, tc.SumLinear][rng.integers(2)], rng.choice([0, 0.1])
        X = kind(np.c_[own, shared], noise=noise).sample(
            int(1000 * 10 ** rng.random()), random_state=rng
        )
        alpha = [None, 1, 2, 2][rng.integers(4)]
        return tc.extremes(X if alpha is None else tc.standardize(X, alpha=alpha))


class Scattered(NamedTuple):
    """200 to 20,000 extremes about k directions, with a scatter that does not fade."""

    k: int

    def sample(self, seed):
        rng = np.random.default_rng([seed, self.k, 2])
        m, d = int(200 * 100 ** rng.random()), rng.integers(self.k, 3 * self.k)
        atoms = np.eye(self.k, d) + 0.4 * rng.random((self.k, d)) ** 2
        scatter = rng.normal(0, 0.3 * rng.random() / d**0.5, (m, d))
        rows = np.abs(rng.choice(atoms, m, p=rng.dirichlet(np.full(self.k, 8))) + scatter)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        return tc.extremes(rows / rng.random((m, 1)), count=m)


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
    "d = 10, sum, more noise": Factors(10, 1, kind=tc.SumLinear, noise=1.0),
    "d = 6, sum, ranks": Factors(6, 1, ranks=2, kind=tc.SumLinear, noise=0.5),
    "d = 5, max, ranks, n = 1,000": Factors(5, 1, n=1000, ranks=2, noise=1.0),
    "d = 3, sum, ranks, n = 2,000": Factors(3, 1, 2000, 2, tc.SumLinear, 0.2),
}
ASSORTED = {f"k = {k}": Assorted(k) for k in (1, 2, 3, 4, 6, 8)}
SHORT = {f"k = {k}, short": Assorted(k, (150, 500)) for k in (1, 2, 3, 5)}
LONG = {f"k = {k}, long": Assorted(k, (20_000, 200_000)) for k in (1, 2, 3, 5)}
SCATTERED = {f"k = {k}, scattered": Scattered(k) for k in (2, 3, 6)}
NESTED = {f"k = {k}, nested": Nested(k) for k in (3, 5)}
RARE = {
    f"k = {k}, one rare, {'scattered' if scattered else 'max-linear'}": Rare(k, scattered)
    for k in (2, 4)
    for scattered in (True, False)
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
