"""One rung of the ladder: its points, the kind of trial that suits them, and their budget."""

from __future__ import annotations

from collections.abc import Sequence

from .._core.frame import Frame
from .._core.hartigan import SumTrial
from .._core.points import Points
from .._core.swap import Search
from .._core.trial import CenterTrial, Trial
from .budget import HINTED, IN_SWEEP, LAVISH, Budget, afford, step_work

# Running sums in float32 err by about 1e-7 of the points' scatter, and of the largest weight.
_LEAST_COST = 1e-3
_LEAST_WEIGHT = 1e-4
# A step on the Gram matrix costs about as much as one on n / 20 coordinates, with up to 14
# centres. With more, it moves fewer points and spares more products.
_POINTS_PER_COORDINATE = 20
_GRAM_MOST = 2600  # points, whose matrix takes 27 MB
TABLES_MOST = 2**24  # points times centres, in all the searches; their tables take up to 270 MB


class Rung:
    """Points for searches with these numbers of centres.

    `work_factor` multiplies the work by which the budget is chosen, and `most` caps it. A `rough`
    rung is a subsample. One in `cull` of an order's searches goes on to the next rung.
    """

    def __init__(
        self,
        points: Points,
        sizes: Sequence[int],
        *,
        work_factor: float = 1,
        most: float = float("inf"),
        rough: bool = False,
        cull: int = 2,
    ) -> None:
        self.points, self.rough, self.cull = points, rough, cull
        self.hinted = False  # whether its searches start near their optima
        has_moments = points.kernel.linear or points.kernel.quadratic
        self._frame = _frame(points, sizes) if has_moments and not rough else None
        is_sweep = len(sizes) > 2 and list(sizes) == list(range(sizes[0], sizes[-1] + 1))
        self._suits_short_rounds = (
            is_sweep and self._frame is not None and work_factor == 1 and not points.has_repeats
        )
        d: float = points.d
        if self._frame is not None and self._frame.gram:
            d = min(d, points.n / _POINTS_PER_COORDINATE)
        self._has_moments, self._work = has_moments, min(work_factor * step_work(points.n, d), most)
        # Even on a few points, a trial in float64 is not cheap.
        self.work = self._work if self._frame is not None else max(self._work, LAVISH.work)

    def budget(self, budgets: Sequence[Budget] | None = None) -> Budget:
        """What its searches may spend: by default with its own kind of trial."""
        if budgets is None:
            budget = afford(self.work, self._has_moments)
            if self._suits_short_rounds:
                budget = IN_SWEEP.get(budget, budget)
        else:
            budget = afford(self._work, False, budgets)
        return HINTED if self.hinted and budget.swaps > HINTED.swaps else budget

    def trial(self, k: int) -> Trial:
        if self._frame is None:
            return CenterTrial(self.points, k, self.rough)
        return SumTrial(self._frame, k)


def _frame(points: Points, sizes: Sequence[int]) -> Frame | None:
    """A frame, if there is room for the searches' tables and float32 can tell their costs apart."""
    if points.n * sum(sizes) > TABLES_MOST:
        return None
    if points.weights.min() < _LEAST_WEIGHT * points.weights.max():
        return None
    k = max(sizes)
    most = min(_POINTS_PER_COORDINATE * points.d * max(k / 14, 1), _GRAM_MOST)
    frame = Frame(points, gram=points.n <= max(most, points.d))
    return frame if Search(SumTrial(frame, k), 0).cost > _LEAST_COST * frame.scatter else None
