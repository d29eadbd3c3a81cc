"""An event, as the catalogue counts it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .._support.checks import Floats
from .._time.runs import Run
from .record import Side


class Exceedance(NamedTuple):
    """At least `needed` variables exceed. Its arrays are (estimate and replicates, variables)."""

    sides: tuple[Side, ...]
    tails: Floats  # the probability that a row passes each level
    rates: Floats  # the storms a year that do, if the record's length is known
    needed: int

    def only(self, places: Sequence[int]) -> Exceedance:
        """Its part for some variables, and how many of those it needs if all others pass."""
        sides, needed = tuple(self.sides[i] for i in places), self.needed - len(self.sides)
        return Exceedance(sides, self.tails[:, places], self.rates[:, places], needed + len(places))


class Duration(NamedTuple):
    """Each variable passes within a `window`, and does so in `lasting` rows on end."""

    window: Run | None = None
    lasting: int = 1
