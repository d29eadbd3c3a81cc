"""How often t="auto" finds the true order, beside every fixed t.

The rule's constants were tuned on seeds 0 to 9,999. What is reported starts at REPORT_SEED.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from workloads import sparse_model, table

import tailclust as tc

REPORT_SEED = 1_000_000
FIXED_T = (0, 0.001, 0.003, 0.005, 0.007, 0.01, 0.02, 0.05)


class Family(NamedTuple):
    d: int
    k: int
    n: int = 10_000
    ranks: float | None = None  # the α of a rank transform
    kind: type = tc.MaxLinear
    noise: float = 0.0
    alpha: float = 1.0  # of the factors

    def sample(self, seed, sphere_norm=2):
        rng = np.random.default_rng([seed, self.d, self.k, self.n])
        if (self.d, self.k) in tc.simulate.DESIGNS:
            B = tc.simulate.design(self.d, self.k, random_state=rng).coefficients
        else:
            B = sparse_model(self.d, self.k, rng).coefficients
        model = self.kind(B ** (1 / self.alpha), alpha=self.alpha, noise=self.noise)
        X = model.sample(self.n, random_state=rng)
        Z = X if self.ranks is None else tc.standardize(X, alpha=self.ranks)
        return tc.extremes(Z, sphere_norm=sphere_norm)


DESIGNS = {f"({d},{k})": Family(d, k) for d, k in tc.simulate.DESIGNS}
OTHERS = {
    "(4,2), ranks, α = 1": Family(4, 2, ranks=1),
    "(4,2), ranks, α = 2": Family(4, 2, ranks=2),
    "(4,6), ranks, α = 1": Family(4, 6, ranks=1),
    "(6,6), ranks, α = 1": Family(6, 6, ranks=1),
    "(6,6), ranks, α = 2": Family(6, 6, ranks=2),
    "(10,6), ranks, α = 2": Family(10, 6, ranks=2),
    "(6,6), sum-linear": Family(6, 6, kind=tc.SumLinear),
    "(4,2), sum-linear, noise": Family(4, 2, kind=tc.SumLinear, noise=0.5),
    "(10,6), noise": Family(10, 6, noise=1.0),
    "(6,6), n = 1,000": Family(6, 6, n=1000),
    "(4,2), n = 1,000, ranks, α = 2": Family(4, 2, n=1000, ranks=2),
    "(4,6), n = 100,000": Family(4, 6, n=100_000),
    "sparse (50,12)": Family(50, 12),
    "sparse (20,4), sum-linear, noise, ranks": Family(20, 4, ranks=2, kind=tc.SumLinear, noise=0.5),
    "sparse (5,8)": Family(5, 8),
    "sparse (8,3), transformed, α = 2": Family(8, 3, kind=tc.TransformedLinear, alpha=2),
}
ONE_FACTOR = {
    "d = 4, max": Family(4, 1, noise=1.0),
    "d = 10, sum": Family(10, 1, kind=tc.SumLinear, noise=0.5),
    "d = 6, sum, ranks": Family(6, 1, ranks=2, kind=tc.SumLinear, noise=0.5),
    "d = 5, max, ranks, n = 1,000": Family(5, 1, n=1000, ranks=2, noise=1.0),
}


def rates(family, n_models, dissimilarity="pc", bare=False):
    """The % correct with "auto", the % it calls clear, and the % correct at each fixed t."""

    def outcomes(seed):
        sample = family.sample(seed)
        selection = tc.select_order(
            sample.angles if bare else sample, dissimilarity=dissimilarity, random_state=seed
        )
        # As in the paper's study, a fixed t chooses among the orders from 2, unless k is 1.
        first = int(family.k > 1)
        fixed = [selection.orders[first + selection.scores(t)[first:].argmax()] for t in FIXED_T]
        return [selection.order == family.k, selection.clear, *np.equal(fixed, family.k)]

    with ThreadPoolExecutor(2) as pool:
        return 100 * np.mean(
            list(pool.map(outcomes, range(REPORT_SEED, REPORT_SEED + n_models))), 0
        )


def report(families, n_models, **options):
    found = {name: rates(family, n_models, **options) for name, family in families.items()}
    found["mean"] = np.mean(list(found.values()), axis=0)
    best = 2 + found["mean"][2:].argmax()
    columns = [0, 2 + FIXED_T.index(0.003), best, 1]
    header = ["family", "auto", "t = 0.003", f"best fixed t ({FIXED_T[best - 2]})", "called clear"]
    table(header, ([name, *(f"{x:.1f}" for x in row[columns])] for name, row in found.items()))


def order_rule():
    """t="auto" on the four designs, other families and one-factor samples: % correct."""
    report(DESIGNS, 300)
    report(OTHERS, 300)
    report(ONE_FACTOR, 100)


def order_rule_variants():
    """t="auto" on the four designs with cosine, and on bare angles."""
    report(DESIGNS, 100, dissimilarity="cosine")
    report(DESIGNS, 100, bare=True)
