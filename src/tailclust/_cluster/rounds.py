"""The searches on one rung, in rounds. Orders that are searched together lend each other starts.

Every search has its own random stream and reads its neighbours only while they rest, so threads
never change a result.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

from .._core.swap import Search
from .._core.trial import Trial
from .._support.checks import Floats
from .budget import NOTABLE_GAIN, Budget
from .rung import Rung

# For each order, the centres that each of its searches starts from, or None for a seeding.
Starts = Mapping[int, Sequence["Floats | None"]]


def sizes_of(starts: Starts) -> list[int]:
    """The number of centres in each search."""
    return [k for k in starts for _ in starts[k]]


def search_rung(
    rung: Rung,
    starts: Starts,
    seeds: Iterator[int],
    trial: Callable[[int], Trial] | None = None,
    budget: Budget | None = None,
) -> tuple[dict[int, list[Floats]], bool]:
    """Return each order's better results, best first, and whether any winner had a rival.

    `trial` and `budget` replace the rung's own.
    """
    orders, pool = list(starts), rung.points.kernel.pool
    trial, budget = trial or rung.trial, budget or rung.budget()
    above = dict(itertools.pairwise(orders))
    below = {higher: k for k, higher in above.items()}
    streams = {(k, i): next(seeds) for k in reversed(orders) for i in range(len(starts[k]))}
    idle = dict.fromkeys(streams, 0)  # each search's idle rounds in a row

    def begin(chain: tuple[int, int]) -> Search:
        k, i = chain
        return Search(trial(k), streams[chain], starts[k][i])

    searches = dict(zip(streams, pool.map(begin, streams), strict=True))

    def ranked(k: int) -> list[Search]:
        return sorted((searches[k, i] for i in range(len(starts[k]))), key=lambda s: s.cost)

    def lenders(k: int, i: int) -> list[int | None]:
        return [None, None] if i else [below.get(k), above.get(k)]

    def has_patience(k: int, i: int) -> bool:
        return idle[k, i] < budget.patience_at(k, rung.points.has_repeats)

    def lender_improved(k: int, i: int) -> bool:
        return any(j is not None and j > 1 and idle[j, 0] == 0 for j in lenders(k, i))

    def improve(chain: tuple[int, int]) -> None:
        k, search = chain[0], searches[chain]
        lower, upper = (None if j is None else ranked(j)[0] for j in lenders(*chain))
        before, n_seedings, n_swaps = search.cost, 0, 0
        if has_patience(*chain):
            at_top = k in below and k not in above  # and so with half the neighbours
            n_seedings = budget.seedings_at(k)
            n_swaps = budget.swaps_at(k, len(orders) > 1) * (1 + at_top)
        search.improve(n_seedings, lower, upper, n_swaps)
        idle[chain] = 0 if search.cost < before * (1 - NOTABLE_GAIN) else idle[chain] + 1

    for half_round in range(2 * budget.rounds):
        awake = set(orders[half_round % 2 :: 2]) - {1}
        due = [c for c in streams if c[0] in awake and (has_patience(*c) or lender_improved(*c))]
        pool.map(improve, due)
    contested = any(
        search.contested or search.cost > ranked(k)[0].cost * (1 + NOTABLE_GAIN)
        for (k, _), search in searches.items()
    )
    winners = {k: ranked(k)[: -(-len(starts[k]) // rung.cull)] for k in orders}
    found = iter(pool.map(Search.centers, [search for k in orders for search in winners[k]]))
    return {k: [next(found) for _ in winners[k]] for k in orders}, contested
