"""Numerical searches over the sphere, for the theory of a dissimilarity without closed forms."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.kernel import Kernel
from .._support.arrays import project
from .._support.checks import Floats

Objective = Callable[[Floats], Floats]


def random_angles(rng: np.random.Generator, n: int, d: int, p: float) -> Floats:
    """Angles that cover the interior, the faces and the corners."""
    values = rng.exponential(size=(n, d)) ** rng.choice([0.5, 1, 3], size=(n, 1))
    values[rng.random((n, d)) < rng.choice([0, 0, 0.3, 0.7], size=(n, 1))] = 0
    values[np.arange(n), rng.integers(d, size=n)] += values.max(axis=1) == 0
    return project(values, p)


def _neighbours(rng: np.random.Generator, point: Floats, step: float, p: float) -> Floats:
    """Moves along single coordinates, within the point's face, and in any direction."""
    d = len(point)
    axes = np.zeros((min(d, 32), d))
    axes[np.arange(len(axes)), rng.permutation(d)[: len(axes)]] = 1
    free = rng.normal(size=(48, d)) / np.sqrt(d)
    free[:32] *= point > 0
    moved = np.maximum(point + step * np.vstack([axes, -axes, free, -free]), 0)
    return project(moved[moved.any(axis=1)], p)


def maximise(
    objective: Objective, starts: Floats, p: float, n_climbs: int = 4
) -> tuple[float, Floats]:
    """Climb from the best few of `starts` by direct search. Returns a value and its place."""
    rng = np.random.default_rng(0)
    values = objective(starts)
    summits = []
    for row in np.argsort(-values, kind="stable")[:n_climbs]:
        value, point, step = values[row], starts[row], 0.2
        for _ in range(300):
            trials = _neighbours(rng, point, step, p)
            heights = objective(trials)
            if not heights.max() > value + 1e-9 * abs(value):
                step /= 2
            if heights.max() > value:
                value, point = heights.max(), trials[heights.argmax()]
            if step < 1e-8:
                break
        summits.append((float(value), point))
    return max(summits, key=lambda summit: summit[0])


def _landmarks(u: Floats, v: Floats, p: float) -> Floats:
    """Starts for a search that concerns u and v: corners, parts of each, and a random spread."""
    d = len(u)
    s = np.linspace(0, 1, 9)[:, None]
    corners = np.zeros((min(d, 64), d))
    corners[np.arange(len(corners)), np.argsort(-np.abs(u - v))[: len(corners)]] = 1
    rows = np.vstack([np.maximum(u - s * v, 0), np.maximum(v - s * u, 0), u > v, v > u, corners])
    spread = random_angles(np.random.default_rng(0), 200, d, p)
    return np.vstack([project(rows[rows.any(axis=1)], p), spread])


def dual(kernel: Kernel, u: Floats, v: Floats) -> tuple[float, Floats]:
    """Estimate D†(u, v) from below. Also returns the angle that attains the estimate."""
    pair, p = np.array([u, v]), kernel.sphere_norm
    starts = _landmarks(u, v, p)

    def lead(sign: int) -> tuple[float, Floats]:
        return maximise(lambda w: kernel.evaluate(w, pair) @ [sign, -sign], starts, p, n_climbs=3)

    return max(lead(1), lead(-1), key=lambda summit: summit[0])


def _bisect(inside: Callable[[Floats], Any], start: Floats, ends: Floats, p: float) -> Floats:
    """On the path from `start` to each of `ends`, the last angle found to be `inside`."""
    reach, step = np.zeros((len(ends), 1)), 1.0
    for _ in range(45):
        further = np.minimum(reach + step, 1)
        passed = inside(project(start + further * (ends - start), p))
        reach, step = np.where(passed[:, None], further, reach), step / 2
    return project(start + reach * (ends - start), p)


def _meeting_radius(kernel: Kernel, pair: Floats, refine: bool) -> float:
    """Estimate the least, over angles w, of the larger D from w to the two atoms."""
    p = kernel.sphere_norm

    def nearer_first(w: Floats) -> Any:
        return np.less_equal(*kernel.evaluate(w, pair).T)

    point = _bisect(nearer_first, pair[0], pair[1:], p)
    best = float(kernel.evaluate(point, pair).max())
    if refine:
        # The maximum has a ridge that stalls a climb, so approach it through smooth means.
        for power in (4, 32, 256, 4096, np.inf):

            def closeness(w: Floats, power: float = power) -> Floats:
                low, high = np.sort(kernel.evaluate(w, pair), axis=1).T
                with np.errstate(under="ignore"):
                    return -high * (1 + (low / np.maximum(high, 1e-300)) ** power) ** (1 / power)

            point = maximise(closeness, point, p)[1][None]
        best = min(best, float(kernel.evaluate(point, pair).max()))
    return best


def r_A(kernel: Kernel, atoms: Floats) -> float:
    """Estimate r_A from above."""
    pairs = [np.array(pair) for pair in itertools.combinations(atoms, 2)]
    rough = np.array([_meeting_radius(kernel, pair, refine=False) for pair in pairs])
    contenders = [i for i in np.argsort(rough)[:10] if rough[i] <= 3 * rough.min()]
    return min(_meeting_radius(kernel, pairs[i], refine=True) for i in contenders)


def r_A_dual(
    kernel: Kernel, bound: Callable[[Floats, Floats], Floats], atoms: Floats, s: float
) -> float:
    """Estimate the largest `bound` between an atom and an angle within D < s of it."""
    p, largest = kernel.sphere_norm, 0.0
    for atom in atoms[:, None]:

        def inside(w: Floats, atom: Floats = atom) -> Any:
            return kernel.evaluate(w, atom)[:, 0] < s

        ends = _landmarks(atom[0], np.full_like(atom[0], atom.mean()), p)
        rng, best = np.random.default_rng(0), (0.0, ends[0])
        for step in 0.5 ** np.arange(6):  # aim at an angle, stop at the ball's edge, aim again
            heights = bound(_bisect(inside, atom[0], ends, p), atom)[:, 0]
            if heights.max() > best[0]:
                best = float(heights.max()), ends[heights.argmax()]
            ends = _neighbours(rng, best[1], step, p)
        largest = max(largest, best[0])
    return largest
