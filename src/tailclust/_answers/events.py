"""Events, from the ways in which a caller may put them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._model.variables import choose_variables
from .._sample.ranks import tail_signs
from .._storms.record import Record, Side
from .._support import arrays, checks, printing
from .._support.checks import is_from
from .._support.errors import TailclustWarning, warn
from .._support.public import pickled_in
from .._table.containers import in_order
from .._table.fields import Field, Grid
from .._table.names import labelled

_RANGES = {
    "thresholds": (-np.inf, np.inf, "finite numbers"),
    "quantiles": (0, 1, "strictly between 0 and 1, such as 0.99"),
    "return_periods": (0, 1e100, "positive numbers of years"),
}
_KEYWORDS = {*_RANGES, "variables", "how", "tail"}


@pickled_in("tailclust._joint.events")
class Event(NamedTuple):
    """At least `needed` of some variables pass their limits. They are in the table's order."""

    sides: tuple[Side, ...]
    limits: tuple[float, ...]
    in_units: bool  # or else the limits are quantiles, or return periods
    needed: int
    in_years: bool = False

    def describe(self, names: Sequence[str]) -> str:
        terms = []
        for (column, sign), limit in zip(self.sides, self.limits, strict=True):
            if self.in_units:
                value = f"{limit:.7g}"
            elif self.in_years:
                value = f"its {limit:g}-year level"
            else:
                value = f"its {_percent(limit if sign > 0 else 1 - limit)}% level"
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
    """Reads events about a record's columns. The fit's `tails` are the default."""

    record: Record
    tails: tuple[str, ...]
    grid: Grid | None

    @property
    def columns(self) -> tuple[str, ...]:
        return self.record.names

    def sides(self, chosen: Sequence[int], tail: Any) -> list[Side]:
        signs = tail_signs({} if tail is None else tail, self.columns, chosen, self.tails)
        return [*map(Side, chosen, signs.tolist())]

    def event(
        self,
        thresholds: Any = None,
        quantiles: Any = None,
        variables: Any = None,
        how: Any = "all",
        tail: Any = None,
        return_periods: Any = None,
    ) -> Event:
        kinds = {"thresholds": thresholds, "quantiles": quantiles, "return_periods": return_periods}
        if len(stated := [pair for pair in kinds.items() if pair[1] is not None]) != 1:
            raise ValueError(
                "give either thresholds in the data's units, as {'Aire': 310}, or quantiles, "
                "as quantiles=0.99, or return_periods in years"
            )
        name, given = stated[0]
        chosen, limits = self.numbers(given, name, variables)
        low, high, wanted = _RANGES[name]
        if not ((limits > low) & (limits < high)).all():
            raise ValueError(f"{name} must be {wanted}; got {given!r}")
        terms = zip(self.sides(chosen, tail), limits.tolist(), strict=True)
        sides, values = zip(*sorted(terms), strict=True)
        needed = _needed(how, len(chosen))
        return Event(sides, values, name == "thresholds", needed, name == "return_periods")

    def _by_name(self, given: Any) -> Any:
        """Labelled numbers, or a map of them on the field's grid, as a dict without its NaN."""
        is_xarray = is_from(given, "xarray", "DataArray") or is_from(given, "xarray", "Dataset")
        if is_xarray and given.dims and (len(given.dims) > 1 or isinstance(given, Mapping)):
            if "time" in given.dims:
                raise ValueError("a map of limits must not have the dimension 'time'")
            field = Field(given.drop_vars("time", errors="ignore").expand_dims("time"), "the map")
            names, cells = field.names() or (), np.asarray(field.values())[0]
        elif self.grid and len(self.grid.shape) > 1 and np.shape(given) == self.grid.shape:
            names, cells = self.columns, np.ravel(given)[self.grid.cells]
        elif is_xarray and isinstance(named := labelled(given), dict):
            return {k: v for k, v in named.items() if v == v or k in self.columns}
        else:
            return labelled(given)
        return {
            name: cell for name, cell in zip(names, cells.tolist(), strict=True) if cell == cell
        }

    def numbers(self, given: Any, name: str, variables: Any) -> tuple[list[int], checks.Floats]:
        """The variables that are meant, and a number for each."""
        if isinstance(given := self._by_name(given), Mapping):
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

    def condition(self, given: Any, event: Event | None, tail: Any) -> Event:
        """Read `given`. Unless it has a tail of its own, it takes the question's `tail`."""
        if event is not None and not isinstance(tail := labelled(tail), Mapping | str):
            tail = {side.column: "upper" if side.sign > 0 else "lower" for side in event.sides}
        keywords: dict[str, Any]
        guessed = False
        if not isinstance(given := self._by_name(given), Mapping):
            if event is None or event.in_units or len(set(event.limits)) > 1:
                raise ValueError(
                    "given can be bare variables only if the question has one quantile; "
                    "say what they pass, as given={'Aire': 310}"
                )
            kind = "return_periods" if event.in_years else "quantiles"
            keywords = {kind: event.limits[0], "variables": given}
        elif set(_RANGES) & (set(given) - set(self.columns)):
            if unknown := set(given) - _KEYWORDS:
                raise ValueError(
                    f"given has the key {min(map(str, unknown))!r}; "
                    f"its keywords are {', '.join(sorted(_KEYWORDS))}"
                )
            keywords = dict(given)
        else:
            limits = arrays.real_array(list(given.values()), "given")
            has_levels = event is not None and not (event.in_units or event.in_years)
            guessed = bool(has_levels and ((limits > 0) & (limits < 1)).all())
            keywords = {"quantiles" if guessed else "thresholds": given}
        try:
            condition = self.event(**{"tail": tail} | keywords)
        except ValueError as error:
            raise ValueError(f"in given, {error}") from None
        if guessed and any(map(self._could_be_a_threshold, condition.sides, condition.limits)):
            warn(
                f"given is read as quantiles ({condition.describe(self.columns)}), but it could be "
                "in the data's units; write given={'thresholds': ...} or given={'quantiles': ...}",
                TailclustWarning,
            )
        return condition

    def _could_be_a_threshold(self, side: Side, number: float) -> bool:
        """Whether it is no extreme level, or is a value between the median and far beyond."""
        values = self.record[side].observed
        middle = np.median(values)
        return bool(number < 0.5 or 0 <= side.sign * number - middle < 3 * (values.max() - middle))


def _needed(how: Any, size: int) -> int:
    if isinstance(how, str) and how in ("all", "any"):
        return size if how == "all" else 1
    if isinstance(how, Real) and not isinstance(how, bool) and how in range(1, size + 1):
        return round(float(how))
    raise ValueError(f'how must be "all", "any" or a count from 1 to {size}; got {how!r}')
