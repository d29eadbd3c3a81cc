"""New rows, and synthetic years of storms, in the data's units."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._marginal.margin import ESTIMATE
from .._storms.catalogue import MOST_VARIABLES, Catalogue
from .._storms.draws import Compact, draw_rows
from .._storms.event_sets import EventSet
from .._support import checks, printing
from .._support.checks import Floats, Integers
from .._support.counts import LOG_LEAST
from .._support.memory import available_bytes
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool, progress_bar
from .._table.fields import Grid
from .._table.names import unused_names
from . import notes, patterns
from .answer import describe
from .losses import ExceedanceCurve, exceedance_curve, storm_losses
from .question import Question
from .variables import Variables
from .wording import digits

if TYPE_CHECKING:
    import pandas
    import xarray

# A wide table's catalogue is too small to draw from, so it gets one with about this many storms for
# each row that is drawn, within these numbers, most of which reach only so far beyond the record.
_WIDE_STORMS, _WIDE_RANGE, _WIDE_REACH = 0.5, (4000, 100_000), 4.0
# A simulation takes at most this many bytes for each value, and for each row.
_BYTES_A_VALUE, _BYTES_A_ROW = 22, 150
# A variable gets a note if its range in a simulation is this many times its range in the record.
_FAR = 10
_TOO_FAR = (
    f"Values of {{}} span over {_FAR} times their range in the record, since a fitted tail knows "
    "no physical limit. A few rows can rule a mean: use quantiles, or give bounds=."
)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Report):
    """Rows from the tail law. Made by `JointTail.sample` and `JointTail.event_set`.

    Attributes
    ----------
    values : ndarray of shape (n, d)
        In the data's units. With a `window`, each variable's peak within it.
    columns : tuple of str
        The variables' names.
    patterns : ndarray of shape (n,)
        The pattern nearest to each row. In a sample, it is -1 for a row that is not extreme.
    years : ndarray of shape (n,) or None
        For an event set, the year of each storm, from 1 and in order. Some years have none.
    n_years : int or None
        For an event set, its length.
    days_of_year : ndarray of shape (n,) or None
        For an event set from a record with dates, the day of each storm's peak, from 1.
    durations : ndarray of shape (n,) or None
        For an event set from a record with regular dates, the days for which each storm's rarest
        variable is above the lowest level that the set holds of it.
    given : str or None
        The condition, in words.
    notes : tuple of str
        What the answer assumes, and how far the record supports it.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2]]).sample(2000, random_state=0)
    >>> tc.joint_tail(X).sample(500, random_state=0).to_frame().shape
    (500, 2)
    """

    values: Floats
    columns: tuple[str, ...]
    patterns: Integers
    years: Integers | None
    n_years: int | None
    given: str | None
    notes: tuple[str, ...]
    _grid: Grid | None
    days_of_year: Integers | None = None
    durations: Floats | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def ids(self) -> Integers | None:
        """For an event set, a number for each storm, from 1 and in the order of the years."""
        return None if self.years is None else np.arange(1, len(self) + 1, dtype=np.int64)

    def exceedance_curve(
        self, loss: Any, *, return_periods: float | Iterable[float] | None = None
    ) -> ExceedanceCurve:
        """Return an event set's annual losses by return period: the largest, and the total.

        Parameters
        ----------
        loss : array of shape (n,), or function
            Each storm's loss, which is not negative. Or a function that takes `values` and gives
            those; one that needs the columns' names gets a pandas frame.
        return_periods : float or list of float, optional
            In years, from 1 to the length of the set. By default, the usual ones up to a tenth
            of that length.

        Returns
        -------
        ExceedanceCurve

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
        >>> storms = tc.joint_tail(X, years=60).event_set(years=2000, random_state=0)
        >>> curve = storms.exceedance_curve(lambda x: x["x0"].clip(2, 3) - 2, return_periods=200)
        >>> curve.occurrence.tolist()  # the layer is used up
        [1.0]
        """
        if self.years is None or self.n_years is None:
            raise ValueError("an exceedance curve needs years of storms: use event_set, not sample")
        losses = storm_losses(loss, self.values, self.columns)
        curve = exceedance_curve(losses, self.years, self.n_years, return_periods)
        climate = [note for note in self.notes if note.startswith(notes.CLIMATE)]
        return replace(curve, notes=(*climate, *curve.notes))

    def _details(self) -> dict[str, Any]:
        """What is known of each row besides its values."""
        details: dict[str, Any] = {"year": self.years, "pattern": self.patterns, "id": self.ids}
        details |= {"day_of_year": self.days_of_year, "duration": self.durations}
        return {name: own for name, own in details.items() if own is not None}

    def to_frame(self, *, details: bool = False) -> pandas.DataFrame:
        """Return the values as a pandas frame. An event set is indexed by year and pattern.

        Parameters
        ----------
        details : bool
            Index an event set by each storm's id, day_of_year and duration too.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
        >>> list(tc.joint_tail(X, years=60).event_set(10).to_frame(details=True).index.names)
        ['year', 'pattern', 'id']
        """
        pandas, index = checks.optional("pandas", "pandas"), None
        if self.years is not None:
            names, levels = zip(*[*self._details().items()][: None if details else 2], strict=True)
            index = pandas.MultiIndex.from_arrays(levels, names=unused_names(names, self.columns))
        return pandas.DataFrame(self.values, index, list(self.columns), copy=True)

    def to_xarray(self) -> xarray.DataArray:
        """Return the values on the grid of the field that was fitted.

        The first dimension is "sample" or "event", with the coordinates `pattern`, `year`, `id`,
        `day_of_year` and `duration`. A plain table's grid is one dimension called "variable".
        """
        grid = self._grid or Grid.of_names(self.columns)
        dim = "sample" if self.years is None else "event"
        if taken := {dim, "pattern", "year", "values"} & set(grid.dims):
            raise ValueError(
                f"the field has a dimension called {min(taken)!r}; rename it, and refit"
            )
        values = grid.lay_out(self.values if grid.n_empty else self.values.copy())
        labels = {name: own for name, own in self._details().items() if name not in grid.dims}
        array = grid.dataset({"values": ((dim, *grid.dims), values)})["values"]
        return array.assign_coords({name: (dim, own.copy()) for name, own in labels.items()})

    def _lines(self) -> list[str]:
        n, d = self.values.shape
        kind = "simulated rows" if self.years is None else f"storms in {self.n_years:,} years"
        given = "" if self.given is None else f", given {self.given}"
        return [f"{n:,} {kind}, of {d:,} variable{'s' * (d > 1)}{given}"]

    def _table(self) -> printing.TextTable | None:
        if len(self) == 0:
            return None
        shown = zip(self.columns[:10], self.values.T, strict=False)
        rows = [[name, *map(digits, np.quantile(x, [0, 0.5, 1]))] for name, x in shown]
        more = [["..."] * 4] * (len(self.columns) > len(rows))
        return printing.TextTable(["", "least", "median", "largest"], rows + more)


def _require_memory(n: float, d: int, name: str) -> None:
    if (needed := n * (d * _BYTES_A_VALUE + _BYTES_A_ROW)) > (available := available_bytes()):
        raise ValueError(
            f"{name} is too large: {n:,.0f} rows of {d:,} variables need {needed / 2**30:,.1f} GiB "
            f"of memory, and there are {available / 2**30:,.1f}; draw several smaller ones, with "
            "different seeds"
        )


def _catalogue(variables: Variables, n: float) -> Catalogue:
    """That to draw about n rows from."""
    catalogue = (
        variables.catalogue if variables.record.window is None else variables.catalogue.linked
    )
    if len(variables.sides) <= MOST_VARIABLES:
        return catalogue
    storms = float(np.clip(_WIDE_STORMS * n, *_WIDE_RANGE))
    return catalogue.resized(storms, 8 * storms, _WIDE_REACH)


def _on_reach(variables: Variables, values: Floats) -> list[str]:
    far = [
        name
        for name, side, drawn in zip(variables.names, variables.sides, values.T, strict=True)
        if len(drawn) and np.ptp(drawn) > _FAR * np.ptp(variables.record[side].observed)
    ]
    return notes.gathered({_TOO_FAR: far})


def _simulation(
    variables: Variables, log_tails: Compact, of_storms: bool, pool: Pool, progress: bool
) -> Simulation:
    """Put rows of log tail probabilities into the data's units, and find their patterns."""
    values = np.empty(log_tails.shape, order="F")
    in_units = variables.levels if of_storms else variables.values
    with progress_bar(progress, len(variables.sides), "variables") as advance:

        def convert(i: int) -> None:
            values[:, i] = in_units(i, log_tails[:, i].astype(float))
            advance()

        pool.map(convert, range(len(variables.sides)))
    labels = patterns.of_new_rows(values, log_tails, variables.fit, of_storms)
    remarks = [*_on_reach(variables, values), *notes.on_dependence(variables)]
    remarks += notes.on_table(variables) + (notes.on_time(variables) if of_storms else [])
    names, grid = variables.record.names, variables.fit.sample._grid
    return Simulation(values, names, labels, None, None, None, tuple(remarks), grid)


def sample(
    variables: Variables,
    n: int,
    condition: Question | None,
    rng: np.random.Generator,
    pool: Pool,
    progress: bool,
) -> Simulation:
    _require_memory(n, len(variables.sides), "n")
    words, exceedance, window = None, None, variables.record.window
    if condition is not None:
        words, event = describe(condition.events, variables.record.names), condition.events[0]
        words += "" if window is None else f", within {notes.span(window)}"
        can_pass = condition.log_tails[0][:, ESTIMATE] > LOG_LEAST
        if event.in_units:
            terms = zip(condition.places[0], event.sides, event.limits, strict=True)
            can_pass &= [variables.margin(i).can_pass(side.sign * x) for i, side, x in terms]
        if can_pass.sum() < event.needed:
            raise ValueError(
                f"given cannot occur ({words}): a threshold is beyond all the values that its "
                "variable can take under the fitted margin; move it inside"
            )
        exceedance = condition.exceedances[0].only(np.flatnonzero(can_pass).tolist())
        exceedance = exceedance._replace(needed=event.needed)
    log_tails = draw_rows(_catalogue(variables, n), variables.sides, window, exceedance, n, rng)
    return replace(_simulation(variables, log_tails, False, pool, progress), given=words)


def event_set(
    variables: Variables, years: int, rng: np.random.Generator, pool: Pool, progress: bool
) -> Simulation:
    calendar, window = variables.timing.required("an event set"), variables.record.window
    n_rows, d = years * len(variables.rows) / variables.years, len(variables.sides)
    catalogue = _catalogue(variables, min(n_rows, 100 * years))
    storms = EventSet(catalogue, years, window, rng)
    _require_memory(storms.size, d, "years")
    log_tails, rows, lengths = storms.draw()
    step = calendar.regular_step if catalogue.has_long_storms else None
    return replace(
        _simulation(variables, log_tails, True, pool, progress),
        years=np.sort(rng.integers(1, years + 1, len(rows))),
        n_years=years,
        days_of_year=calendar.days_of_year(rows),
        durations=None if step is None else step * lengths.astype(float),
    )
