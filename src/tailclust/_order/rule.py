"""From the evidence at each order to one order, and to the doubts about it.

`Rule` works along the last axis, so that the script that fits its constants can stack the evidence
of many samples and judge them at once.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Floats
from .constants import (
    FITTED,
    LIGHT_PENALTY,
    MIN_SEPARATION,
    MIN_SIZE,
    ORDER_PENALTY,
    ROUNDING,
    SEARCH_ERROR,
    SINGLE_MEAN_RATIO,
    SUMMARY_T,
    TINY_CLUSTER_MEAN_RATIO,
    Constants,
)
from .evidence import Evidence
from .silhouette import penalised


class Verdict(NamedTuple):
    order: int
    runner_up: int | None
    clear: bool
    notes: tuple[str, ...]


def blur_limit(d: Any, c: Constants = FITTED) -> Any:
    """The blur that angles without atoms seldom fall below, in d variables."""
    return c.max_blur * np.exp(-c.crowding / np.maximum(d - 1, 1))


class Rule(NamedTuple):
    """The automatic rule, for the evidence `e` on m angles of d variables."""

    e: Evidence
    m: Any
    d: Any
    c: Constants

    def distinct(self) -> np.ndarray:
        """For each order, whether its clusters are sharper than those of angles without atoms."""
        e, c = self.e, self.c
        single = (e.tightening < c.single_tightening) | (e.looseness[..., :1] < c.single_looseness)
        single &= e.mean_ratio < SINGLE_MEAN_RATIO
        return np.where(e.orders == 1, single, e.blur < blur_limit(self.d, c))

    def merits(self) -> Floats:
        """For each cluster, the log-odds that it is an atom."""
        e, c = self.e, self.c
        excess = np.minimum(e.log_excesses - c.light_log_excess, c.top_log_excess - e.log_excesses)
        heaviness = excess * e.sizes
        merits = c.per_size * np.log(e.sizes) + (c.base - c.per_sample * np.log(self.m))
        merits -= c.per_closeness * c.near_gap / (e.separations + c.near_gap)
        merits -= c.per_betweenness * e.betweenness + c.per_looseness * e.looseness
        merits += c.per_heaviness * np.minimum(heaviness, c.max_heaviness)
        can_be_atom = (e.sizes >= MIN_SIZE) & (e.separations > MIN_SEPARATION)
        can_be_atom &= np.repeat(self.distinct(), e.orders, axis=-1)
        return np.where(can_be_atom, merits, -np.inf)

    def odds(self) -> Floats:
        """For each order, the log-odds that it is the number of atoms, up to a constant."""
        e, c, k = self.e, self.c, self.e.orders
        table = np.full((*e.mean_ratio.shape, k[-1]), -np.inf)
        table[..., np.arange(k[-1]) < k[:, None]] = self.merits()
        # The optimum at the true order may merge two close atoms, which a higher order then parts.
        # So the j-th atom earns by the j-th best merit at whichever order shows it best.
        earned = np.logaddexp(0, np.sort(table)[..., ::-1].max(axis=-2))
        earned[..., 0] = 0  # one atom needs no proof
        odds = earned.cumsum(axis=-1)[..., k - 1] - c.per_order * np.log(k)
        misfit = e.mean_ratio + self._too_fine()
        odds -= c.per_mean_ratio * misfit + c.per_light * self._light_share()
        single = -c.single - c.indistinct * ~self.distinct()
        return np.where(k > 1, odds, np.where(e.mean_ratio < SINGLE_MEAN_RATIO, single, -np.inf))

    def scores(self) -> Floats:
        """For each order, its score as a summary of the data. Order 1 has none."""
        e, m = self.e, self.m
        q = e.orders * e.over_clusters(np.minimum, e.sizes) / m
        q *= e.over_clusters(np.minimum, e.separations)
        scores = penalised(1 - e.mean_ratio, q, SUMMARY_T / np.sqrt(m)) - self._too_fine()
        scores -= ORDER_PENALTY * e.orders / m + LIGHT_PENALTY * self._light_share()
        return np.where(e.orders > 1, scores, -np.inf)

    def preferences(self) -> Floats:
        """The odds; or the scores, if the likeliest order's clusters run into each other."""
        odds = self.odds()
        return np.where(self._likeliest_is_distinct(odds), odds, self.scores())

    def contenders(self) -> list[int]:
        """For one sample: the best order, and those that a better search might put above it."""
        preferences = self.preferences()
        error = SEARCH_ERROR * self.e.mean_ratio[preferences.argmax()]
        error *= self.c.per_mean_ratio if self._likeliest_is_distinct(self.odds()) else 1
        return [*self.e.orders[preferences >= preferences.max() - error].tolist()]

    def _likeliest_is_distinct(self, odds: Floats) -> np.ndarray:
        likeliest = odds.argmax(axis=-1, keepdims=True)
        return np.take_along_axis(self.distinct() | (self.e.orders == 1), likeliest, axis=-1)

    def _light_share(self) -> Floats:
        e = self.e
        return e.over_clusters(np.add, e.log_excesses < self.c.light_log_excess) / e.orders

    def _too_fine(self) -> np.ndarray:
        """Any few points cut into twos and threes look sharp, so such an order ranks last."""
        e = self.e
        smallest = e.over_clusters(np.minimum, e.sizes)
        tight = (e.mean_ratio < TINY_CLUSTER_MEAN_RATIO) & (smallest > 1)
        return (self.m < MIN_SIZE * e.orders) & ~tight


def decide(rule: Rule, t: float | str) -> Verdict:
    """Choose among the orders tried on one sample."""
    e = rule.e
    preferences = rule.preferences() if isinstance(t, str) else penalised(e.asw, e.q, t)
    chosen, *others = np.argsort(-preferences, kind="stable").tolist()
    doubts = _doubts(rule, chosen)
    remarks = _remarks(rule, chosen) if isinstance(t, str) and rule.distinct()[chosen] else []
    runner_up = int(e.orders[others[0]]) if others else None
    return Verdict(int(e.orders[chosen]), runner_up, not doubts, (*doubts, *remarks))


def _remarks(rule: Rule, chosen: int) -> list[str]:
    orders, counts = rule.e.orders, rule.e.over_clusters(np.add, rule.merits() > 0)
    order, witnesses = orders[chosen], orders[counts >= orders[chosen]]
    if order == 1 or counts[chosen] == order or not len(witnesses):
        return []
    return [
        f"{order} patterns stand out, but most clearly at order {witnesses[0]}. The fit of order "
        f"{order} confirms only {counts[chosen]} of its clusters, and may blur close patterns: "
        "compare the two, or try a smaller fraction."
    ]


def _doubts(rule: Rule, chosen: int) -> list[str]:
    e, doubts = rule.e, []
    order, smallest = e.orders[chosen], e.over_clusters(np.minimum, e.sizes)[chosen]
    if not rule.distinct()[chosen]:
        found = (
            "the angles scatter about one direction, and do not close in on it"
            if order == 1
            else "the clusters run into each other"
        )
        doubts.append(
            f"The data show no clear discrete structure: {found}. Read order {order} as a "
            "summary, not as a count of patterns."
        )
    fits_exactly = e.mean_ratio[chosen] < ROUNDING and smallest > 1
    if 0 < chosen == len(e.orders) - 1 and not fits_exactly:
        doubts.append(f"The best order, {order}, is the largest tried; a larger one may be better.")
    if smallest < MIN_SIZE:
        doubts.append(
            f"The smallest cluster holds only {smallest} of the {rule.m} extremes, "
            "too few to tell a pattern from chance."
        )
    return doubts
