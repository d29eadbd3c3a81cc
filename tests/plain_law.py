"""The equations of docs/law.md in plain NumPy: one threshold, no replicates, no smoothing."""

import numpy as np
from scipy import stats


def laplace(X):
    return stats.laplace.ppf((stats.rankdata(X, axis=0) - 0.5) / len(X))


def regress(y, x, weights):
    """The a and b of one pair, by the normal working likelihood."""
    fits = []
    for b in np.linspace(0, 0.8, 5):
        a = np.clip(np.polyfit(y ** (1 - b), x / y**b, 1, w=np.sqrt(weights))[0], -1, 1)
        variance = np.cov((x - a * y) / y**b, aweights=weights, ddof=0)
        cost = np.log(max(variance, 1e-6)) / 2 + b * np.average(np.log(y), weights=weights)
        fits.append((cost, a, b))
    return min(fits)[1:]


def points(X, n_nodes=150):
    """The law before its margins are made exact: points on Laplace margins, and their weights."""
    Y, (n, s) = laplace(X), X.shape
    u = -np.log(2 * n**-0.3)
    body = Y[Y.max(axis=1) <= u]
    found, weights = [body], [np.full(len(body), 1 / n)]
    for j in range(s):
        high = Y[Y[:, j] > u]
        y0 = high[:, [j]]
        a, b = np.transpose([regress(y0[:, 0], x, np.ones(len(x))) for x in high.T])
        residuals = (high - a * y0) / y0**b
        offsets = np.random.default_rng(j).random((len(high), 1))
        for node in range(n_nodes):
            y = u + (node + offsets) * 20 / n_nodes
            point = a * y + y**b * residuals
            point[:, [j]] = y
            share = (y - u)[:, 0] / np.maximum(point - u, 0).sum(axis=1)
            found.append(point)
            weights.append(np.exp(u - y[:, 0]) * 20 / n_nodes * share / n)
    weights = np.concatenate(weights)
    return np.vstack(found), weights / weights.sum()


def weight_above(values, weights):
    above = np.empty(values.shape)
    for i, falling in enumerate(np.argsort(-values, axis=0, kind="stable").T):
        above[falling, i] = np.append(0, np.cumsum(weights[falling])[:-1])
    return above


def passing(above, weights, tails, needed):
    """The part of each point in which `needed` variables exceed."""
    return np.clip(np.sort(tails - above, axis=1)[:, -needed], 0, weights)


def extremal_index(scores, levels, run=3):
    """The runs estimator, shrunk towards its curve."""
    above = [np.flatnonzero(scores > level) for level in levels]
    rows = np.array([*map(len, above)])
    storms = np.array([(np.diff(own) > run).sum() + (len(own) > 0) for own in above])
    curves, scores, high = [], [], levels >= 2
    for power in 3 * np.linspace(0, 1, 11) ** 3:
        shape = np.maximum(levels, 2) ** -power
        extra = (rows - storms)[high].sum() / (storms * shape)[high].sum() * shape
        curves.append(1 / (1 + extra))
        scores.append((rows - storms)[high] @ np.log(extra[high]))
    scores = (scores - np.max(scores)) * 0.1 * (storms[high].sum() + 1) / (rows[high].sum() + 1)
    return (storms + 100) / (rows + 100 / np.average(curves, axis=0, weights=np.exp(scores)))


def moved_storm(rows, peak, j, y, a, b, shift, calm, high):
    """A storm of shape (rows, variables), once variable j's peak is y. a and b are for each row."""
    smoothed = rows + shift
    new = a * y + (y / rows[peak, j]) ** b * (smoothed - a * smoothed[peak, j])
    new[:, j] = np.minimum(new[:, j], y)
    before, after = (np.maximum(x.max(axis=1, keepdims=True), calm) for x in (rows, new))
    part = np.minimum((after - calm) / (high - calm), 1)
    return part * new + (1 - part) * np.minimum(after / before, 1) * rows


def holds(passed, window, lasting):
    """Where each term of one storm, (terms, rows), holds. The storm is a ring."""
    within = np.any([np.roll(passed, -step, axis=1) for step in range(window + 1)], axis=0)
    return np.all([np.roll(within, -step, axis=1) for step in range(lasting)], axis=0)
