"""From the evidence at each order to one order, and to the doubts about it.

`Rule` works along the last axis, so that the script that fits its constants can stack the evidence
of many samples and judge them at once.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Floats, Integers
from .constants import FITTED, MIN_SIZE, TINY_CLUSTER_SPREAD, Constants
from .evidence import Evidence
from .silhouette import penalised


class Verdict(NamedTuple):
    order: int
    runner_up: int | None
    clear: bool
    notes: tuple[str, ...]


def _crowded(d: Any, c: Constants) -> Any:
    """How many times more a blur counts in d variables than in very many."""
    return np.exp(c.crowding / np.maximum(d - 1, 1))


def blur_limit(d: Any, c: Constants = FITTED) -> Any:
    """The blur that angles without atoms seldom fall below, in d variables."""
    return c.max_blur / _crowded(d, c)


class Rule(NamedTuple):
    """The automatic rule, for the evidence `e` on m angles of d variables."""

    e: Evidence
    m: Any
    d: Any
    has_radii: bool
    c: Constants = FITTED

    def merits(self) -> Floats:
        """For each cluster, a number that is positive if it is an atom beyond reasonable doubt."""
        e, c = self.e, self.c
        merits = c.per_size * np.log(e.sizes) + (c.base - c.per_sample * np.log(self.m))
        merits += c.per_order * np.log(np.repeat(e.orders, e.orders))
        merits += c.per_gap * np.log(e.gaps + np.finfo(float).tiny)
        merits -= c.per_blur * _crowded(self.d, c) * e.blurs
        if self.has_radii:
            heaviness = np.minimum(e.heights - c.light_height, c.top_height - e.heights) * e.sizes
            merits += c.per_heaviness * np.minimum(heaviness, c.max_heaviness)
        merits[(e.sizes < MIN_SIZE) | (e.blurs > c.atom_blur)] = -np.inf
        return merits

    def distinct(self) -> np.ndarray:
        """For each order, whether its clusters are sharper than those of angles without atoms."""
        e, c = self.e, self.c
        single = (e.spread < c.single_exact) | (
            (e.spread < c.single_spread) & (e.tightening < c.single_tightening)
        )
        return np.where(e.orders == 1, single, e.blur < blur_limit(self.d, c))

    def counts(self, margin: float = 0) -> Integers:
        """For each order, its confirmed atoms. Clusters that run into each other confirm none."""
        return np.where(self.distinct(), self.e.over_clusters(np.add, self.merits() > margin), 0)

    def scores(self) -> Floats:
        """For each order, the penalised silhouette less the tolls. Order 1 has no such score."""
        e, c, m = self.e, self.c, self.m
        factor = 1 if self.has_radii else c.bare_factor
        q = e.orders * e.over_clusters(np.minimum, e.sizes) / m
        q *= e.over_clusters(np.minimum, e.gaps)
        scores = penalised(1 - e.spread, q, factor * c.penalty / np.sqrt(m))
        scores -= factor * c.toll * e.orders / m
        scores -= c.light_toll * e.over_clusters(np.add, e.heights < c.light_height) / e.orders
        # Any few points cut into twos and threes look sharp, so such an order ranks below the rest.
        tight = (e.spread < TINY_CLUSTER_SPREAD) & (e.over_clusters(np.minimum, e.sizes) > 1)
        scores -= (m < MIN_SIZE * e.orders) & ~tight
        return np.where(e.orders > 1, scores, -np.inf)

    def choose(self, scores: Floats, counts: Integers) -> Integers:
        """Return the position of the chosen order."""
        e, c = self.e, self.c
        # The optimum at the true order may merge two close atoms, which a higher order then parts.
        n_atoms = counts.max(axis=-1)
        best = np.maximum(scores.argmax(axis=-1), np.searchsorted(e.orders, n_atoms))
        if e.orders[0] > 1:
            return np.asarray(best)
        tightens = e.tightening[..., 0] < c.single_tightening
        rivals = (self.counts(margin).max(axis=-1) for margin in (c.rival_merit, c.second_merit))
        is_alone = np.where(tightens, *rivals) < 2
        return np.where((e.spread[..., 0] < c.single_spread) & is_alone, 0, best)


def decide(rule: Rule, t: float | str) -> Verdict:
    """Choose among the orders tried on one sample."""
    e, remarks = rule.e, []
    if isinstance(t, str):
        scores, counts = rule.scores(), rule.counts()
        chosen = int(rule.choose(scores, counts))
        if scores.argmax() < chosen and counts[chosen] < counts.max() == e.orders[chosen]:
            remarks.append(
                f"{counts.max()} patterns stand out, but most clearly at order "
                f"{e.orders[counts.argmax()]}. The fit of order {e.orders[chosen]} confirms only "
                f"{counts[chosen]} of its clusters, and may blur close patterns: compare the two, "
                "or try a smaller fraction."
            )
    else:
        scores = penalised(e.asw, e.q, t)
        chosen = int(scores.argmax())
    others = [int(e.orders[i]) for i in np.argsort(-scores, kind="stable")[:2] if i != chosen]
    doubts = _doubts(rule, chosen)
    runner_up = others[0] if others else None
    return Verdict(int(e.orders[chosen]), runner_up, not doubts, (*doubts, *remarks))


def _doubts(rule: Rule, chosen: int) -> list[str]:
    e, doubts = rule.e, []
    order, smallest = e.orders[chosen], e.over_clusters(np.minimum, e.sizes)[chosen]
    if not rule.distinct()[chosen]:
        found = (
            "the angles spread about one direction, and do not close in on it"
            if order == 1
            else "the clusters run into each other"
        )
        doubts.append(
            f"The data show no clear discrete structure: {found}. Read order {order} as a "
            "summary, not as a count of patterns."
        )
    fits_exactly = e.spread[chosen] < 1e-9 and smallest > 1
    if 0 < chosen == len(e.orders) - 1 and not fits_exactly:
        doubts.append(f"The best order, {order}, is the largest tried; a larger one may be better.")
    if smallest < MIN_SIZE:
        doubts.append(
            f"The smallest cluster holds only {smallest} of the {rule.m} extremes, "
            "too few to tell a pattern from chance."
        )
    return doubts
