"""The optimiser's driver: which searches run, on which points, and for how long.

The searches climb a ladder of stand-ins for the points, each rung starting from the winners of
the one before. Each order's winner then converges on all the points, in float64.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._core.descent import Descent
from .._core.location import Location
from .._core.points import Points
from .._support.checks import Floats, Integers
from .budget import n_searches
from .guided import best_guess, needs_guesses, search_by_guesses, tolerance
from .ladder import ladder
from .rounds import Starts, search_rung, sizes_of


class Solution(NamedTuple):
    centers: Floats
    labels: np.ndarray[tuple[int], np.dtype[np.int32]]
    cost: float
    n_iter: int
    converged: bool


def finish(
    points: Points,
    start: Floats,
    max_iter: int,
    brief: bool = False,
    stand_in: Location | None = None,
) -> Solution:
    """Run Lloyd's iteration on all the points, to convergence. `brief` says that is near.

    The guesses of a `stand_in` replace the direct search for centres.
    """
    descent = Descent(points, len(start), brief, tolerance(points.kernel), stand_in)
    return Solution(*descent.finish(start, max_iter))


def optimise(
    points: Points,
    orders: Sequence[int],
    distinct: Integers,
    rng: np.random.Generator,
    *,
    n_init: int | None,
    max_iter: int,
    advance: Callable[[], object],
    hints: Mapping[int, Floats] | None = None,
) -> dict[int, Solution]:
    """Cluster at each of the rising `orders`. `distinct` lists as many angles as the last.

    `hints` are the best centres for very similar points. The search starts there, and is short.
    """
    seeds = itertools.count(int(rng.integers(2**62)))
    starts: Starts = {k: [None] * (n_init or n_searches(k, orders)) for k in orders}
    if hints is not None:
        starts = {k: [hints[k]] for k in orders}
    for rung in ladder(points, sizes_of(starts), distinct, rng):
        rung.hinted = hints is not None
        guess = best_guess(rung.points, orders[-1]) if needs_guesses(rung, starts) else None
        if guess is None:
            winners, contested = search_rung(rung, starts, seeds)
        else:
            winners, contested = search_by_guesses(rung, starts, seeds, guess)
        starts = winners
        if (rough := rung.rough) and not contested:
            break
    del rung  # and its frame
    stand_in = None if guess is None else guess.stand_in(points)

    def finish_order(k: int) -> Solution:
        solution = finish(points, winners[k][0], max_iter, not rough, stand_in)
        advance()
        return solution

    falling = orders[::-1]
    solutions = dict(zip(falling, points.kernel.pool.map(finish_order, falling), strict=True))
    for lower, k in itertools.pairwise(orders):
        if solutions[k].cost > solutions[lower].cost:  # adding centres to the lower must do better
            start = np.vstack([solutions[lower].centers, points.angles[distinct[: k - lower]]])
            solutions[k] = finish(points, start, max_iter, stand_in=stand_in)
    return solutions
