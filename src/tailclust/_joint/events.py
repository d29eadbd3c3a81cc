"""Events, from the ways in which a caller may put them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from .._model.variables import choose_variables
from .._sample.margins import tail_signs
from .._support import arrays, checks, printing
from .._table.containers import in_order
from .._table.names import labelled
from .record import Side

_KEYWORDS = {"thresholds", "quantiles", "variables", "how", "tail"}


class Event(NamedTuple):
    """At least `needed` of some variables pass their limits. They are in the table's order."""

    sides: tuple[Side, ...]
    limits: tuple[float, ...]
    in_units: bool  # or else the limits are quantiles
    needed: int

    def describe(self, names: Sequence[str]) -> str:
        terms = []
        for (column, sign), limit in zip(self.sides, self.limits, strict=True):
            level = limit if sign > 0 else 1 - limit
            value = f"{limit:.10g}" if self.in_units else f"its {_percent(level)}% level"
            terms.append((printing.printable(names[column]), f"{'>' if sign > 0 else '<'} {value}"))
        parts = [" ".join(term) for term in terms]
        if len(terms) == 1 or len(terms) == self.needed == 2:
            return " and ".join(parts)
        how = {1: "any", len(terms): "each"}.get(self.needed, f"at least {self.needed}")
        variables, limits = zip(*terms, strict=True)
        if len(set(limits)) == 1:
            return f"{how} of ({printing.listed(variables)}) {limits[0]}"
        return f"{how} of ({printing.listed(parts)})"


def _percent(level: float) -> str:
    """As many digits as tell the level from 0 and from 1."""
    return f"{100 * level:.{3 - int(np.log10(1 - level))}g}" if level < 1 else "100"


class Reader(NamedTuple):
    """Reads events about a fit's columns, whose `tails` are the default."""

    columns: tuple[str, ...]
    tails: tuple[str, ...]

    def event(
        self,
        thresholds: Any = None,
        quantiles: Any = None,
        variables: Any = None,
        how: Any = "all",
        tail: Any = None,
    ) -> Event:
        if (thresholds is None) == (quantiles is None):
            raise ValueError(
                "give either thresholds in the data's units, as {'Aire': 310}, or quantiles, "
                "as quantiles=0.99"
            )
        in_units = quantiles is None
        name, given = ("thresholds", thresholds) if in_units else ("quantiles", quantiles)
        chosen, limits = self._limits(labelled(given), name, variables)
        if not (np.isfinite(limits) if in_units else (limits > 0) & (limits < 1)).all():
            wanted = "finite numbers" if in_units else "strictly between 0 and 1, such as 0.99"
            raise ValueError(f"{name} must be {wanted}; got {given!r}")
        signs = tail_signs({} if tail is None else tail, self.columns, chosen, self.tails)
        terms = zip(map(Side, chosen, signs.tolist()), limits.tolist(), strict=True)
        sides, values = zip(*sorted(terms), strict=True)
        return Event(sides, values, in_units, _needed(how, len(chosen)))

    def _limits(self, given: Any, name: str, variables: Any) -> tuple[list[int], checks.Floats]:
        if isinstance(given, Mapping):
            keys = choose_variables(list(given), self.columns, name)
            chosen = keys if variables is None else choose_variables(variables, self.columns)
            by_name = dict(zip((self.columns[j] for j in keys), given.values(), strict=True))
            names = [self.columns[j] for j in chosen]
            given = list(given.values()) if variables is None else in_order(by_name, names, name)
        elif isinstance(variables, Set) and np.iterable(given):
            raise ValueError(f"variables is a set, which has no order to match {name}; use a list")
        else:
            chosen = choose_variables(variables, self.columns)
        limits = arrays.real_array(given, name)
        if limits.shape not in ((), (len(chosen),)):
            raise ValueError(
                f"{name} must be one number, or one for each of the {len(chosen)} variables; "
                f"got {given!r}"
            )
        return chosen, np.broadcast_to(limits.astype(float), len(chosen))

    def condition(self, given: Any, event: Event, tail: Any) -> Event:
        """Read `given`. Unless it has a tail of its own, it takes the question's `tail`."""
        if not isinstance(tail := labelled(tail), Mapping | str):
            tail = {side.column: "upper" if side.sign > 0 else "lower" for side in event.sides}
        keywords: dict[str, Any]
        if not isinstance(given := labelled(given), Mapping):
            if event.in_units or len(set(event.limits)) > 1:
                raise ValueError(
                    "given can be bare variables only if the question has one quantile; "
                    "say what they pass, as given={'Aire': 310}"
                )
            keywords = {"quantiles": event.limits[0], "variables": given}
        elif {"thresholds", "quantiles"} & (set(given) - set(self.columns)):
            if unknown := set(given) - _KEYWORDS:
                raise ValueError(
                    f"given has the key {min(map(str, unknown))!r}; "
                    f"its keywords are {', '.join(sorted(_KEYWORDS))}"
                )
            keywords = dict(given)
        else:
            limits = arrays.real_array(list(given.values()), "given")
            as_levels = not event.in_units and ((limits > 0) & (limits < 1)).all()
            keywords = {"quantiles" if as_levels else "thresholds": given}
        try:
            return self.event(**{"tail": tail} | keywords)
        except ValueError as error:
            raise ValueError(f"in given, {error}") from None


def _needed(how: Any, size: int) -> int:
    if isinstance(how, str) and how in ("all", "any"):
        return size if how == "all" else 1
    if isinstance(how, int | np.integer) and not isinstance(how, bool) and 1 <= how <= size:
        return int(how)
    raise ValueError(f'how must be "all", "any" or a count from 1 to {size}; got {how!r}')
