"""A package that embeds tailclust, with its own threads, margins and dissimilarity."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.stats import genpareto, rankdata

import tailclust as tc


class WeightedChord(tc.Dissimilarity):
    """Half a weighted squared distance, so that some gauges can count for less."""

    name = "weighted-chord"

    def __init__(self, importance):
        self.importance = np.asarray(importance) / np.max(importance)

    def pairwise(self, u, v):
        return 0.5 * (u[:, None] - v) ** 2 @ self.importance

    def dual_bound(self, u, v):
        # The root of D is a metric that is at most 1, and a² - b² = (a + b)(a - b).
        return 2 * np.sqrt(self.pairwise(u, v))


def to_pareto(flows, level=0.9):
    """Standard Pareto margins: ranks in the body, and a generalised Pareto law in the tail."""
    survival = 1 - rankdata(flows, axis=0) / (len(flows) + 1)
    for column, out in zip(flows.T, survival.T, strict=True):
        excess = column - np.quantile(column, level)
        law = genpareto(*genpareto.fit(excess[excess > 0], floc=0))
        out[excess > 0] = (1 - level) * np.maximum(law.sf(excess[excess > 0]), 1e-12)
    return 1 / survival


def flood_patterns(basins, importance, threads=2):
    """Fit each basin's (n, d) flows, given by name. Returns the fits by the same names."""
    dissimilarity = WeightedChord(importance)  # passed as an instance, so nothing is registered

    def fit(flows):
        # tailclust keeps to the calling thread by default, so these threads are the only ones.
        return tc.fit(
            to_pareto(flows),
            standardize=False,
            alpha=1,
            dissimilarity=dissimilarity,
            orders=range(1, 6),
            random_state=0,
        )

    with ThreadPoolExecutor(threads) as pool:
        return dict(zip(basins, pool.map(fit, basins.values()), strict=True))
