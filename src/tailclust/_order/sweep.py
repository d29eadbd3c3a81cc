"""Clustering and examining one sample, at a growing set of orders."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._cluster import search
from .._cluster.clustering import MAX_ITER, Clustering, require_distinct, to_clustering
from .._core.kernel import Kernel
from .._core.points import Points, distinct_rows
from .._support.checks import Floats
from .._support.threads import progress_bar
from .constants import FIRST_ORDERS, constants_for
from .evidence import Evidence, Examiner, join
from .rule import Rule, decide
from .scout import Lead, scout

_MARGIN = 2  # orders tried on each side of a promising one
_BATCHES = 4  # at the most, after the first; the scout is seldom out by more than two orders


class Sweep:
    """The `clusterings` of the orders tried so far, and the `rule` on their evidence."""

    rule: Rule

    def __init__(
        self,
        kernel: Kernel,
        angles: Floats,
        radii: Floats | None,
        filled: float,
        columns: tuple[str, ...],
        rng: np.random.Generator,
        progress: bool,
    ) -> None:
        self._kernel, self._angles, self._columns = kernel, angles, columns
        self._rng, self._progress = rng, progress
        self._points = Points(kernel, angles, np.ones(len(angles)))
        self._examiner = Examiner(kernel, angles, radii)
        self._constants = constants_for(self._examiner.has_radii, filled)
        self._evidence: list[Evidence] = []
        self.clusterings: dict[int, Clustering] = {}

    def add(self, orders: Sequence[int], lead: Lead | None = None) -> None:
        """Try these rising orders, with starts from the `lead` if there is one."""
        kernel, points = self._kernel, self._points
        distinct = require_distinct(kernel, self._angles, orders[-1], "orders")
        # At high orders a search in Python would take many times as long as all the first ones.
        searches = lead is None or kernel.compiled
        with progress_bar(self._progress, (1 + searches) * len(orders), "clustering") as advance:
            found = {}
            if searches:
                n_init = 1 if lead else None
                found = search.optimise(
                    points,
                    orders,
                    distinct,
                    self._rng,
                    n_init=n_init,
                    max_iter=MAX_ITER,
                    advance=advance,
                )

            def examine(k: int) -> tuple[Clustering, Evidence]:
                solutions = [found.pop(k)] if searches else []
                if lead:
                    start = lead.centers(k, kernel.sphere_norm)
                    solutions.append(search.finish(points, start, MAX_ITER))
                best = min(solutions, key=lambda solution: solution.cost)
                clustering = to_clustering(best, points.weights, self._columns)
                advance()
                return clustering, self._examiner.examine(clustering)

            clusterings, evidence = zip(*kernel.pool.map(examine, orders), strict=True)
        self.clusterings.update(zip(orders, clusterings, strict=True))
        self._evidence += evidence
        m, d = self._angles.shape
        self.rule = Rule(join(self._evidence), m, d, self._constants)

    def go_further(self) -> None:
        """Try the orders near the scout's, and then more until the best has both neighbours."""
        verdict, first = decide(self.rule, "auto"), FIRST_ORDERS[-1]
        if verdict.clear and 2 * verdict.order <= first:  # twice as many clusters found no more
            return
        lead = scout(self._angles, self._examiner.has_radii)
        if lead is None:
            return
        centre = lead.order or verdict.order
        limit = len(distinct_rows(self._kernel, self._angles, len(lead.owners)))
        # Without atoms the score can creep up for ever, so one batch must do.
        has_promise = lead.order or self.rule.distinct()[-1]
        for _ in range(_BATCHES if has_promise else 1):
            near = range(max(centre - _MARGIN, 1), min(centre + _MARGIN, limit) + 1)
            untried = [k for k in near if k not in self.clusterings]
            if not {centre - 1, centre, centre + 1}.intersection(untried):
                return
            self.add(untried, lead)
            centre = decide(self.rule, "auto").order
