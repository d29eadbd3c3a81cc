"""What the search may spend.

A trial is one descent: from a new start, or after one swap, which moves one centre elsewhere. A
rung is one of the point sets of `ladder`. The budgets' names are only labels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

# A round that lowers the cost by less than this share is idle.
NOTABLE_GAIN = 1e-4
# The searches of an order that has no neighbour to borrow from. Any other has one.
_LONE_SEARCHES = 4


class Budget(NamedTuple):
    """The trials of one search on one rung, after the descent from its start."""

    name: str
    work: float  # the most that it is chosen for: see `step_work`
    plain_work: float  # the same without running moments, where each step reads every member
    rounds: int  # at most; each also borrows a start from either neighbouring order
    patience: int  # the idle rounds in a row that end a search of 8 centres or more
    seedings: int  # fresh starts in a round
    swaps: int  # in a round, for up to 12 centres; two thirds as many if starts are borrowed
    for_repeats: int = 0  # more patience if angles repeat often: optima are deep, and trials short
    seeded_up_to: int = 0  # orders so low that loans hardly vary, and a round needs a seeding

    def patience_at(self, k: int, has_repeats: bool) -> int:
        """Fewer centres have fewer optima."""
        return math.ceil((self.patience + self.for_repeats * has_repeats) * min(k, 8) / 8)

    def seedings_at(self, k: int) -> int:
        return max(self.seedings, int(k <= self.seeded_up_to))

    def swaps_at(self, k: int, borrowing: bool) -> int:
        """More centres need more swaps, though starts borrowed from other orders soon do better."""
        if borrowing:
            return math.ceil(self.swaps * (4 + min(max(k, 12), 15)) / 24)
        return self.swaps * (4 + min(max(k, 12), 32)) // 16


BUDGETS = (
    Budget("exhaustive", 1e3, 0, rounds=6, patience=4, seedings=4, swaps=300),
    LAVISH := Budget("lavish", 3e3, 0, rounds=6, patience=3, seedings=3, swaps=150),
    THOROUGH := Budget(
        "thorough", 2.2e4, 3e3, rounds=8, patience=3, seedings=1, swaps=40, for_repeats=1
    ),
    FULL := Budget("full", 1.5e5, 7e3, rounds=6, patience=3, seedings=1, swaps=20),
    Budget("fair", 4e5, 1.5e5, rounds=3, patience=3, seedings=1, swaps=17),
    Budget("short", 7e5, 3e5, rounds=1, patience=1, seedings=1, swaps=26),
    Budget("brief", 1.5e6, 6e5, rounds=1, patience=1, seedings=0, swaps=13),
    GLANCE := Budget("glance", 5e6, 2e6, rounds=1, patience=1, seedings=0, swaps=4),
    Budget("token", math.inf, math.inf, rounds=1, patience=1, seedings=0, swaps=1),
)

# What replaces two of them in a sweep of neighbouring orders. Loans do the work of seedings for
# less, and short rounds pass each gain on sooner. On real tables, this reaches the same cost in
# three quarters of the time. It misses more of the deep optima that repeated angles make.
IN_SWEEP = {
    THOROUGH: THOROUGH._replace(rounds=24, patience=6, seedings=0, swaps=13, seeded_up_to=3),
    FULL: FULL._replace(rounds=18, patience=6, seedings=0, swaps=7, seeded_up_to=3),
}
# The most for a search that starts from the centres of very similar points, as a resample's does.
HINTED = Budget("hinted", math.inf, math.inf, rounds=1, patience=1, seedings=1, swaps=3)
# For a search on guessed centres. It starts from the cosine search's, and so needs few seedings.
GUESSING = (
    Budget("wide", 2.5e3, 2.5e3, rounds=4, patience=2, seedings=1, swaps=36),
    Budget("ample", 8e3, 8e3, rounds=3, patience=2, seedings=0, swaps=16),
    Budget("modest", 6e4, 6e4, rounds=2, patience=2, seedings=0, swaps=8),
    Budget("slight", math.inf, math.inf, rounds=1, patience=1, seedings=0, swaps=5),
)
# And for the one on exact centres that follows, if the guesses were poor.
MENDING = (
    Budget("long", 8e3, 8e3, rounds=2, patience=2, seedings=0, swaps=8),
    Budget("short", 6e4, 6e4, rounds=2, patience=1, seedings=0, swaps=2),
    Budget("loans", math.inf, math.inf, rounds=1, patience=1, seedings=0, swaps=0),
)


def step_work(n: int, d: float) -> float:
    """The work of comparing n points with a centre. Ranking costs about ten coordinates."""
    return n * (d + 10)


def afford(work: float, has_moments: bool, budgets: Sequence[Budget] = BUDGETS) -> Budget:
    """The first budget that allows this work."""
    return next(b for b in budgets if work <= (b.work if has_moments else b.plain_work))


def n_searches(k: int, orders: Sequence[int]) -> int:
    return 1 if k == 1 or k - 1 in orders or k + 1 in orders else _LONE_SEARCHES
