"""What the search may spend. A trial is one descent: from a new start, or after one swap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

# A round that lowers the cost by less than this share is idle.
NOTABLE_GAIN = 1e-4
# The searches of an order that has no neighbour to borrow from. Any other has one.
LONE_SEARCHES = 4


class Budget(NamedTuple):
    """The trials of one search on one rung, after the descent from its start."""

    name: str
    work: float  # the most that it is chosen for: see `step_work`
    rounds: int  # at most; each also borrows a start from either neighbouring order
    patience: int  # the idle rounds in a row that end a search of 8 centres or more
    seedings: int  # fresh starts in a round
    swaps: int  # in a round, for up to 12 centres

    def patience_at(self, k: int) -> int:
        """Fewer centres have fewer optima."""
        return math.ceil(self.patience * min(k, 8) / 8)

    def swaps_at(self, k: int) -> int:
        """More centres, up to 30, offer more swaps."""
        return self.swaps * (4 + min(max(k, 12), 30)) // 16


BUDGETS = (
    Budget("exhaustive", work=1e3, rounds=6, patience=4, seedings=4, swaps=300),
    Budget("lavish", work=3e3, rounds=6, patience=3, seedings=3, swaps=150),
    THOROUGH := Budget("thorough", work=2.2e4, rounds=7, patience=3, seedings=1, swaps=40),
    FULL := Budget("full", work=1.5e5, rounds=6, patience=3, seedings=1, swaps=20),
    Budget("fair", work=4e5, rounds=3, patience=3, seedings=1, swaps=17),
    Budget("short", work=7e5, rounds=1, patience=1, seedings=1, swaps=26),
    Budget("brief", work=1.5e6, rounds=1, patience=1, seedings=0, swaps=13),
    GLANCE := Budget("glance", work=5e6, rounds=1, patience=1, seedings=0, swaps=4),
    Budget("token", work=math.inf, rounds=1, patience=1, seedings=0, swaps=1),
)


def step_work(n: int, d: float) -> float:
    """The work of comparing n points with a centre. Ranking costs about ten coordinates."""
    return n * (d + 10)


def afford(work: float, has_moments: bool) -> Budget:
    """The first budget that allows this work."""
    place = sum(budget.work < work for budget in BUDGETS)
    if not has_moments:  # each step then reads every member, and may call Python
        place = max(place + 1, BUDGETS.index(THOROUGH))
    return BUDGETS[min(place, len(BUDGETS) - 1)]


def n_searches(k: int, orders: Sequence[int]) -> int:
    return 1 if k == 1 or k - 1 in orders or k + 1 in orders else LONE_SEARCHES
