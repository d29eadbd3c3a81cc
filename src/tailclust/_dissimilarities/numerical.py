"""Numerical searches over the sphere, for the theory of a dissimilarity without closed forms."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._core.kernel import Kernel
from .._support.arrays import project
from .._support.checks import Floats

Objective = Callable[[Floats], Floats]

# The larger of two values has a ridge that stalls a climb, so it is approached through ever
# sharper smooth maxima. Each stage is a sharpness, a number of climbs, and their first and last
# steps. Many rough climbs find the right basin, and a few careful ones its bottom.
_STAGES = (
    (4, 16, 0.2, 1e-2),
    (32, 6, 0.1, 1e-3),
    (256, 3, 0.02, 1e-4),
    (4096, 1, 0.01, 1e-6),
    (1e9, 1, 0.01, 1e-8),
)
_MAX_ROUNDS = 300
_MAX_AXES = 64  # the coordinates that get a start of their own
# The pairs of atoms compete for r_A in rounds: the most pairs that go on, how many times the
# least radius theirs may be, and the stages that they then get.
_HEATS = ((12, 5.0, 1), (3, 1.3, len(_STAGES)))
# Leaving a ball costs this power of D. A bound on D† is at least D, so it rises more slowly.
_PENALTY = 4


def random_angles(rng: np.random.Generator, n: int, d: int, p: float) -> Floats:
    """Angles that cover the interior, the faces and the corners."""
    values = rng.exponential(size=(n, d)) ** rng.choice([0.5, 1, 3], size=(n, 1))
    values[rng.random((n, d)) < rng.choice([0, 0, 0.3, 0.7], size=(n, 1))] = 0
    values[np.arange(n), rng.integers(d, size=n)] += values.max(axis=1) == 0
    return project(values, p)


def _neighbours(
    rng: np.random.Generator, points: Floats, steps: Floats, trails: Floats, p: float
) -> Floats:
    """Trials about each point, as (n, trials, d).

    They move along single coordinates, within the point's face, in any direction, and onward
    along its trail, which is how a climb follows a narrow ridge.
    """
    n, d = points.shape
    axes = np.zeros((n, min(d, 32), d))
    axes[:, np.arange(axes.shape[1]), rng.permutation(d)[: axes.shape[1]]] = 1
    free = np.tile(rng.normal(size=(32, d)) / np.sqrt(d), (n, 1, 1))
    free[:, :20] *= (points > 0)[:, None]
    moves = np.concatenate([axes, -axes, free, -free], axis=1) * steps[:, None, None]
    onward = trails[:, None] * np.array([[0.25], [1], [4]])
    trials = np.maximum(points[:, None] + np.concatenate([moves, onward], axis=1), 0)
    if p == np.inf:  # slide along the face, where scaling would move every coordinate
        np.minimum(trials[:, ::2], 1, out=trials[:, ::2])
    trials = np.where(trials.any(axis=2, keepdims=True), trials, points[:, None])
    return project(trials.reshape(-1, d), p).reshape(trials.shape)


def _climb(
    objective: Objective, starts: Floats, p: float, n_climbs: int, first: float, last: float
) -> Floats:
    """Climb by direct search from the best few `starts`, in step. Returns the summits."""
    rng, starts = np.random.default_rng(0), np.unique(starts, axis=0)
    values = objective(starts)
    best = np.argsort(-values, kind="stable")[:n_climbs]
    points, values = starts[best], values[best]
    steps, trails = np.full(len(points), first), np.zeros_like(points)
    for _ in range(_MAX_ROUNDS):
        if not len(live := np.flatnonzero(steps >= last)):
            break
        trials = _neighbours(rng, points[live], steps[live], trails[live], p)
        scores = objective(trials.reshape(-1, points.shape[1])).reshape(trials.shape[:2])
        tops, gains = trials[np.arange(len(live)), scores.argmax(1)], scores.max(1) - values[live]
        steps[live[gains <= 1e-10 * np.abs(values[live])]] /= 2
        moves = np.where(gains[:, None] > 0, tops, points[live])
        trails[live] = 0.7 * trails[live] + moves - points[live]
        points[live], values[live] = moves, values[live] + np.maximum(gains, 0)
    return points


def _minimax(
    logs: Objective, starts: Floats, p: float, n_stages: int = len(_STAGES), scale: float = 1
) -> Floats:
    """Return `starts`, and angles at which the larger of the two columns of `logs` is low."""
    for sharpness, n_climbs, first, last in _STAGES[:n_stages]:

        def depth(w: Floats, sharpness: float = sharpness) -> Floats:
            with np.errstate(under="ignore"):
                return -np.logaddexp(*(sharpness * logs(w)).T) / sharpness

        summits = _climb(depth, starts, p, n_climbs, scale * first, scale * last)
        starts = np.vstack([starts, summits])
    return starts


def _log(values: Any) -> Floats:
    return np.log(np.maximum(values, 1e-300))


def _lifts(point: Floats, merit: Floats, p: float) -> Floats:
    """Reach the sphere from `point` along single axes: for the sup norm, once on each face."""
    axes = np.argsort(-merit, kind="stable")[:_MAX_AXES]
    lifted = np.tile(point, (len(axes), 1))
    rest = 0 if p == np.inf else (point**p).sum() - point[axes] ** p
    lifted[np.arange(len(axes)), axes] = np.maximum(1 - rest, 0) ** (1 / p)
    return project(lifted[lifted.any(axis=1)], p)


def _landmarks(u: Floats, v: Floats, p: float) -> Floats:
    """Starts for a search that concerns u and v: corners, parts of each, and random angles."""
    s = np.linspace(0, 1, 9)[:, None]
    parts = [np.maximum(u - s * v, 0), np.maximum(v - s * u, 0), u > v, v > u]
    rows = np.vstack([*parts, np.minimum(u, v), np.maximum(u, v), np.sqrt(u * v)])
    corners = _lifts(np.zeros_like(u), np.abs(u - v), p)
    scattered = random_angles(np.random.default_rng(0), 200, len(u), p)
    return np.vstack([project(rows[rows.any(axis=1)], p), corners, scattered])


def dual(kernel: Kernel, u: Floats, v: Floats) -> tuple[float, Floats]:
    """Estimate D†(u, v) from below. Also returns the angle that attains the estimate."""
    pair, p = np.array([u, v]), kernel.sphere_norm
    starts = _landmarks(u, v, p)

    def summits(sign: int) -> Floats:
        def lead(w: Floats) -> Floats:
            return kernel.evaluate(w, pair) @ [sign, -sign]

        return _climb(lead, _climb(lead, starts, p, 12, 0.2, 0.05), p, 2, 0.1, 1e-8)

    found = np.vstack([summits(1), summits(-1)])
    leads = np.abs(kernel.evaluate(found, pair) @ [1, -1])
    return float(leads.max()), found[leads.argmax()]


def _bisect(inside: Callable[[Floats], Any], start: Floats, ends: Floats, p: float) -> Floats:
    """On the path from `start` to each of `ends`, the last angle found to be `inside`."""
    reach, step = np.zeros((len(ends), 1)), 1.0
    for _ in range(45):
        further = np.minimum(reach + step, 1)
        passed = inside(project(start + further * (ends - start), p))
        reach, step = np.where(passed[:, None], further, reach), step / 2
    return project(start + reach * (ends - start), p)


class _Meeting:
    """The search for the angle whose larger D to two atoms is least."""

    def __init__(self, kernel: Kernel, u: Floats, v: Floats) -> None:
        self.kernel, self.pair, p = kernel, np.array([u, v]), kernel.sphere_norm
        halfway = _bisect(
            lambda w: np.less_equal(*kernel.evaluate(w, self.pair).T), u, self.pair[1:], p
        )
        self.keep(np.vstack([halfway, _lifts((u + v) / 2, np.minimum(u, v), p)]))

    def keep(self, angles: Floats) -> None:
        self.angles = angles
        self.radius = float(self.kernel.evaluate(angles, self.pair).max(axis=1).min())

    def search(self, n_stages: int) -> None:
        p = self.kernel.sphere_norm
        starts = np.vstack([self.angles, _landmarks(self.pair[0], self.pair[1], p)])
        self.keep(_minimax(lambda w: _log(self.kernel.evaluate(w, self.pair)), starts, p, n_stages))


def r_A(kernel: Kernel, atoms: Floats) -> float:
    """Estimate r_A from above."""
    meetings: Iterable[_Meeting]
    meetings = (_Meeting(kernel, u, v) for u, v in itertools.combinations(atoms, 2))
    for n_pairs, slack, n_stages in _HEATS:
        closest = sorted(meetings, key=lambda meeting: meeting.radius)[:n_pairs]
        meetings = [meeting for meeting in closest if meeting.radius <= slack * closest[0].radius]
        for meeting in meetings:
            meeting.search(n_stages)
    return min(meeting.radius for meeting in meetings)


def _largest_in_ball(
    kernel: Kernel, bound: Callable[[Floats, Floats], Floats], atom: Floats, s: float
) -> float:
    p = kernel.sphere_norm

    def pulled_in(ends: Floats) -> Floats:
        return _bisect(lambda w: kernel.evaluate(w, atom[None])[:, 0] < s, atom, ends, p)

    def logs(w: Floats) -> Floats:
        low = -_log(bound(w, atom[None]))
        return np.hstack([low, low + _PENALTY * (_log(kernel.evaluate(w, atom[None])) - _log(s))])

    ends = np.vstack([_landmarks(atom, np.full_like(atom, atom.mean()), p), _lifts(atom, atom, p)])
    edge = pulled_in(ends)
    if (radius := np.abs(edge - atom).max()) > 1e-12:  # a smaller ball is lost in rounding
        edge = pulled_in(_minimax(logs, edge, p, scale=min(4 * radius, 1)))
    return float(bound(edge, atom[None]).max())


def r_A_dual(
    kernel: Kernel, bound: Callable[[Floats, Floats], Floats], atoms: Floats, s: float
) -> float:
    """Estimate the largest `bound` between an atom and an angle within D < s of it."""
    return max(_largest_in_ball(kernel, bound, atom, s) for atom in atoms)
