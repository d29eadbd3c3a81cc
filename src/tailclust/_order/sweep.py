"""Clustering and examining one sample, at a growing set of orders."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._cluster import search
from .._cluster.clustering import MAX_ITER, Clustering, read_angles, require_distinct, to_clustering
from .._cluster.guided import has_costly_centers, stand_in_for
from .._core.points import Points, distinct_rows
from .._dissimilarities import Dissimilarity, bind
from .._sample.sample import ExtremeSample
from .._support.checks import Floats
from .._support.threads import Pool, progress_bar
from .constants import (
    BATCHES,
    FIRST_ORDERS,
    FURTHER_SEARCHES,
    HEADROOM,
    NEIGHBOURS,
    SEARCHES_PAST_FIRST,
    constants_for,
)
from .evidence import Evidence, Examiner, join
from .rule import Rule, decide
from .scout import Lead, scout


class Sweep:
    """The `clusterings` of the orders tried so far, and the `rule` on their evidence."""

    rule: Rule

    def __init__(
        self,
        sample: Any,
        dissimilarity: Dissimilarity,
        pool: Pool,
        rng: np.random.Generator,
        progress: bool = False,
    ) -> None:
        angles, self._columns = read_angles(sample, dissimilarity)
        kernel, radii, filled = bind(dissimilarity, pool), None, 0.0
        if isinstance(sample, ExtremeSample):
            radii, filled = sample.radii, float(np.count_nonzero(sample.filled) / angles.size)
        self._kernel, self.angles = kernel, angles
        self._rng, self._progress = rng, progress
        self._points = Points(kernel, angles, np.ones(len(angles)))
        self._examiner = Examiner(kernel, angles, radii)
        self._constants = constants_for(self._examiner.has_radii, filled)
        self._evidence: dict[int, Evidence] = {}
        self.clusterings: dict[int, Clustering] = {}

    def add(
        self,
        orders: Sequence[int],
        lead: Lead | None = None,
        *,
        n_init: int | None = None,
        hints: Mapping[int, Floats] | None = None,
    ) -> None:
        """Try these rising orders, and keep each clustering that is the best so far.

        A `lead` gives further starts. `n_init` and `hints` are as for `search.optimise`.
        """
        kernel, points = self._kernel, self._points
        distinct = require_distinct(kernel, self.angles, orders[-1], "orders")
        # At high orders a plugin's search would take as long again as all the first ones.
        searches = lead is None or not has_costly_centers(kernel)
        stand_in = None if searches else stand_in_for(points, orders[-1])
        with progress_bar(self._progress, (1 + searches) * len(orders), "clustering") as advance:
            found = {}
            if searches:
                found = search.optimise(
                    points,
                    orders,
                    distinct,
                    self._rng,
                    n_init=SEARCHES_PAST_FIRST if lead else n_init,
                    max_iter=MAX_ITER,
                    advance=advance,
                    hints=hints,
                )

            def examine(k: int) -> None:
                solutions = [found.pop(k)] if searches else []
                if lead:
                    start = lead.centers(k, kernel.sphere_norm)
                    solutions.append(search.finish(points, start, MAX_ITER, stand_in=stand_in))
                best = min(solutions, key=lambda solution: solution.cost)
                if k not in self.clusterings or best.cost < self.clusterings[k].cost:
                    self.clusterings[k] = to_clustering(best, points.weights, self._columns)
                    self._evidence[k] = self._examiner.examine(self.clusterings[k])
                advance()

            kernel.pool.map(examine, orders)
        m, d = self.angles.shape
        self.rule = Rule(join(self._evidence.values()), m, d, self._constants)

    def settle(self) -> None:
        """Search again, from fresh starts, the orders that nearly tie for first."""
        if len(contenders := self.rule.contenders()) > 1:
            self.add(contenders, n_init=FURTHER_SEARCHES)

    def go_further(self) -> None:
        """Try the orders near the scout's, and then more until the best has both neighbours."""
        verdict, first = decide(self.rule, "auto"), FIRST_ORDERS[-1]
        if verdict.clear and HEADROOM * verdict.order <= first:
            return
        lead = scout(self.angles, self._examiner.has_radii)
        if lead is None:
            return
        centre = lead.order or verdict.order
        limit = len(distinct_rows(self._kernel, self.angles, len(lead.owners)))
        # Without atoms the score can rise with the order indefinitely, so only one batch is tried.
        has_promise = lead.order or self.rule.distinct()[-1]
        for _ in range(BATCHES if has_promise else 1):
            near = range(max(centre - NEIGHBOURS, 1), min(centre + NEIGHBOURS, limit) + 1)
            untried = [k for k in near if k not in self.clusterings]
            if not {centre - 1, centre, centre + 1}.intersection(untried):
                return
            self.add(untried, lead)
            centre = decide(self.rule, "auto").order
