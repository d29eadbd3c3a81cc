"""The optimiser's driver: which searches run, on which points, and for how long.

The searches climb a ladder of stand-ins for the points, each rung starting from the winners of
the one before. Orders that are searched together lend each other starts. Every search has its own
random stream and reads its neighbours only while they rest, so threads never change a result.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core.descent import Descent
from .._core.points import Points
from .._core.swap import Search
from .._support.checks import Floats, Integers
from .ladder import Rung, ladder

_RESTARTS = 4  # for an order without neighbours


class Solution(NamedTuple):
    centers: Floats
    labels: np.ndarray[tuple[int], np.dtype[np.int32]]
    cost: float
    n_iter: int
    converged: bool


def finish(points: Points, start: Floats, max_iter: int) -> Solution:
    """Run Lloyd's iteration on all the points, to convergence."""
    return Solution(*Descent(points, len(start)).finish(start, max_iter))


def optimise(
    points: Points,
    orders: Sequence[int],
    distinct: Integers,
    rng: np.random.Generator,
    *,
    n_init: int | None,
    max_iter: int,
    advance: Callable[[], object],
) -> dict[int, Solution]:
    """Cluster at each of the rising `orders`. `distinct` lists as many angles as the last."""
    seeds = itertools.count(int(rng.integers(2**62)))
    starts = {k: [points.angles[:0]] * (n_init or _default_restarts(k, orders)) for k in orders}
    for rung in ladder(points, orders[-1], distinct, rng):
        starts, contested = _search_rung(rung, starts, seeds)
        if rung.rough and not contested:
            break

    def finish_order(k: int) -> Solution:
        solution = finish(points, starts[k][0], max_iter)
        advance()
        return solution

    falling = orders[::-1]
    solutions = dict(zip(falling, points.kernel.pool.map(finish_order, falling), strict=True))
    for lower, k in itertools.pairwise(orders):
        if solutions[k].cost > solutions[lower].cost:  # adding centres to the lower must do better
            spare = points.angles[distinct[: k - lower]]
            solutions[k] = finish(points, np.vstack([solutions[lower].centers, spare]), max_iter)
    return solutions


def _default_restarts(k: int, orders: Sequence[int]) -> int:
    return 1 if k == 1 or (k - 1 in orders and len(orders) > 4) else _RESTARTS


def _search_rung(
    rung: Rung, starts: dict[int, list[Floats]], seeds: Iterator[int]
) -> tuple[dict[int, list[Floats]], bool]:
    """Return the better results, best first, and whether any winner had a rival."""
    points, effort = rung.points, rung.effort
    orders, pool = list(starts), points.kernel.pool
    if not (points.kernel.linear or points.kernel.quadratic):
        effort /= 2.5  # without running moments, each step reads every member
    n_rounds = min(max(round(4 * effort), 1), 4)
    effort *= 4 / n_rounds
    streams = {(k, i): next(seeds) for k in reversed(orders) for i in range(len(starts[k]))}

    def begin(chain: tuple[int, int]) -> Search:
        k, i = chain
        search = Search(points, k, streams[chain], rung.rough)
        search.attempt(starts[k][i])
        return search

    searches = dict(zip(streams, pool.map(begin, streams), strict=True))

    def ranked(k: int) -> list[Search]:
        return sorted((searches[k, i] for i in range(len(starts[k]))), key=lambda s: s.cost)

    def improve(chain: tuple[int, int]) -> None:
        k, i = chain
        search, place = searches[chain], orders.index(k)
        n_starts = min(int(2 * effort), 2)
        for _ in range(n_starts):
            search.attempt(points.angles[:0])
        for choice in range(max(n_starts, 1) if i == 0 else 0):
            if place > 0:  # add centres to the order below
                search.attempt(ranked(orders[place - 1])[0].centers)
            if place + 1 < len(orders):  # drop centres, those least missed, from the one above
                above = ranked(orders[place + 1])[0]
                by_use = above.centers[np.argsort(-above.losses, kind="stable")]
                search.attempt(np.delete(by_use[: k + 1], k - choice, axis=0))
        at_top = len(orders) > 1 and k == orders[-1]  # and so with half the neighbours
        search.swap(int(effort * (8 + 2 * min(max(k, 12), 50)) * (1 + at_top)))

    for half_round in range(2 * n_rounds):
        awake = set(orders[half_round % 2 :: 2]) - {1}
        pool.map(improve, [chain for chain in streams if chain[0] in awake])
    winners = {k: [s.centers for s in ranked(k)[: -(-len(starts[k]) // rung.cull)]] for k in orders}
    contested = any(
        search.contested or search.cost > ranked(k)[0].cost * (1 + 1e-4)
        for (k, _), search in searches.items()
    )
    return winners, contested
