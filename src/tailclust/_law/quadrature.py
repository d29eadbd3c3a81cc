"""A block's law as weighted points, which reach far beyond the record and have exact margins."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._core.weighted import weigh_above
from .._support.checks import Floats
from .conditional import ConditionalModel

if TYPE_CHECKING:
    from numpy.typing import NDArray

# A fit has about this many values, within these numbers of points; and each variable that is
# conditioned on has at least `_LEAST_NODES`.
_VALUES, _POINTS, _LEAST_NODES = 2**17, (2048, 8192), 20
# For one variable the points only say which patterns carry it.
_ALONE = 512
# The body has this part of the points.
_BODY = 0.25
# Strata of the excess are evenly spaced under the survival function (1 + t / _REACH) ** -2.
_REACH = 10.0
_GOLDEN = (5**0.5 - 1) / 2


class Quadrature(NamedTuple):
    """Point p of a fit holds the tail probabilities above[:, p] + V weights[p], for uniform V."""

    above: Floats  # (fits, variables, points), with the variables in the model's order
    weights: Floats  # (fits, points), summing to 1 for each fit
    patterns: NDArray[np.int32]  # (fits, points)


def quadrature(model: ConditionalModel, refinement: int = 1, seed: int = 0) -> Quadrature:
    """Stratify each source by its excess, and pair the strata with rows along a lattice."""
    s, n_fits, rng = model.Y.shape[1], model.n_fits, np.random.default_rng(seed)
    points = refinement * (int(np.clip(_VALUES // s, *_POINTS)) if s > 1 else _ALONE)
    n_body = int(_BODY * points)
    n_nodes = max((points - n_body) // (len(model.sources) - 1), _LEAST_NODES * refinement)
    total = n_nodes * (len(model.sources) - 1) + n_body
    values, weights = np.empty((n_fits, s, total)), np.empty((n_fits, total))
    patterns = np.empty((n_fits, total), np.int32)
    edges = _REACH * ((1 - np.arange(n_nodes) / n_nodes) ** -0.5 - 1)
    edges = np.minimum(edges, 600)  # so that no weight underflows
    within = -np.expm1(-np.diff(edges, append=np.inf))
    for number, source in enumerate(model.sources):
        start = rng.random((n_fits, 1))
        if source.variable is None:
            places, masses = (np.arange(n_body) + start) / n_body, np.full(n_body, 1 / n_body)
            excesses = np.zeros(places.shape)
        else:
            places, masses = (np.arange(n_nodes) * _GOLDEN + start) % 1, np.exp(-edges) * within
            excesses = edges - np.log1p(-within * rng.random(places.shape))
        fits = np.repeat(np.arange(n_fits), len(masses))
        chosen = model.choose(source, fits, places.ravel(), excesses.ravel(), rng)
        Y = model.extend(source, chosen, np.empty((len(fits), s)))
        own = slice(number * n_nodes, number * n_nodes + len(masses))
        values[:, :, own] = Y.reshape(n_fits, -1, s).transpose(0, 2, 1)
        weights[:, own] = model.shares(source, chosen, Y).reshape(n_fits, -1)
        weights[:, own] *= source.mass[:, None] * masses
        labels = model.patterns.labels[chosen.rows[0]].reshape(n_fits, -1)
        is_body = source.variable is None
        patterns[:, own] = labels if is_body else model.patterns.carriers[number][labels]
    weights /= weights.sum(axis=1, keepdims=True)
    for own_values, own_weights in zip(values, weights, strict=True):
        weigh_above(own_values, own_weights)
    return Quadrature(values, weights, patterns)
