"""New rows, and synthetic years of storms, in the data's units."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._law import draws
from .._law.scores import laplace_tail
from .._marginal.margin import ESTIMATE
from .._storms.extremal_index import storm_peaks
from .._support import checks, printing
from .._support.checks import Flags, Floats, Integers
from .._support.counts import LOG_LEAST
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool, progress_bar
from .._table.fields import Grid
from . import notes, patterns
from .answer import describe
from .losses import ExceedanceCurve, exceedance_curve, storm_losses
from .question import Question
from .variables import Variables
from .wording import digits

if TYPE_CHECKING:
    import pandas
    import xarray

# An event set holds about this many storms a year over all its variables, which keeps a field's
# set small; but always one a year for each.
_STORMS_A_YEAR = 100
# A simulation takes at most this many bytes for each value, and for each row.
_BYTES_A_VALUE, _BYTES_A_ROW = 22, 150
# A variable gets a note if its range in a simulation is this many times its range in the record.
_FAR = 10
_TOO_FAR = (
    f"Values of {{}} span over {_FAR} times their range in the record, since a fitted tail knows "
    "no physical limit. A few rows can rule a mean: use quantiles, or give bounds=."
)

_Use = Callable[[draws.Column], object]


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
        return exceedance_curve(losses, self.years, self.n_years, return_periods)

    def to_frame(self) -> pandas.DataFrame:
        """Return the values as a pandas frame. An event set is indexed by year and pattern."""
        pandas, index = checks.optional("pandas", "pandas"), None
        if self.years is not None:
            levels = [self.years, self.patterns]
            index = pandas.MultiIndex.from_arrays(levels, names=["year", "pattern"])
        return pandas.DataFrame(self.values, index, list(self.columns), copy=True)

    def to_xarray(self) -> xarray.DataArray:
        """Return the values on the grid of the field that was fitted.

        The first dimension is "sample" or "event", with the coordinates `pattern` and `year`. For
        a plain table, the grid is one dimension called "variable".
        """
        grid = self._grid or Grid.of_names(self.columns)
        dim = "sample" if self.years is None else "event"
        if taken := {dim, "pattern", "year", "values"} & set(grid.dims):
            raise ValueError(
                f"the field has a dimension called {min(taken)!r}; rename it, and refit"
            )
        values = grid.lay_out(self.values if grid.n_empty else self.values.copy())
        labels = {"pattern": self.patterns} | ({} if self.years is None else {"year": self.years})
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


def _memory() -> float:
    """The bytes that this process may use, as far as the system tells."""
    limits = [2.0**40]
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    try:
        with open("/sys/fs/cgroup/memory.max") as file:
            limits.append(int(file.read()))
    except (OSError, ValueError):  # there is no such limit
        pass
    return float(min(limits))


def _require_memory(n: float, d: int, name: str) -> None:
    if (needed := n * (d * _BYTES_A_VALUE + _BYTES_A_ROW)) > _memory():
        raise ValueError(
            f"{name} is too large: {n:,.0f} rows of {d:,} variables need {needed / 2**30:,.0f} GiB "
            f"of memory, and there are {_memory() / 2**30:,.0f}; draw several smaller ones, with "
            "different seeds"
        )


def _collect(
    variables: Variables,
    n: int,
    draw: Callable[[_Use, draws.Scratch], None],
    of_storms: bool,
    progress: bool,
) -> tuple[Floats, Integers]:
    """Put the columns that `draw` hands on into the data's units, and find the rows' patterns.

    It may use the table of their log tail probabilities as scratch space until then.
    """
    d = len(variables.sides)
    values, log_tails = np.empty((n, d), order="F"), np.empty((n, d), np.float32, order="F")
    in_units = variables.levels if of_storms else variables.values
    with progress_bar(progress, d, "variables") as advance:

        def use(column: draws.Column) -> None:
            i, own = column.variable, variables.series[column.variable].in_row(column.log_tails)
            values[:, i][column.rows], log_tails[:, i][column.rows] = in_units(i, own), own
            advance()

        draw(use, log_tails)
    return values, patterns.of_new_rows(values, log_tails, variables.fit, of_storms)


def _on_reach(variables: Variables, values: Floats) -> list[str]:
    far = [
        name
        for name, side, drawn in zip(variables.names, variables.sides, values.T, strict=True)
        if len(drawn) and np.ptp(drawn) > _FAR * np.ptp(variables.record[side].observed)
    ]
    return notes.gathered({_TOO_FAR: far})


def _simulation(
    variables: Variables,
    drawn: tuple[Floats, Integers],
    years: tuple[Integers, int] | tuple[None, None],
    given: str | None,
) -> Simulation:
    remarks = [*notes.on_dependence(variables), *notes.on_table(variables)]
    remarks += [] if years[0] is None else notes.on_time(variables)
    grid = variables.fit.sample._grid
    (values, labels), names = drawn, variables.record.names
    remarks[:0] = _on_reach(variables, values)
    return Simulation(values, names, labels, years[0], years[1], given, tuple(remarks), grid)


def sample(
    variables: Variables,
    n: int,
    condition: Question | None,
    rng: np.random.Generator,
    pool: Pool,
    progress: bool,
) -> Simulation:
    _require_memory(n, len(variables.sides), "n")
    if condition is None:
        words = None

        def draw(use: _Use, scratch: draws.Scratch) -> None:
            draws.draw_rows(variables.law.blocks, n, use, rng, pool)

    else:
        words, event = describe(condition.events, variables.record), condition.events[0]
        places, logs = condition.places[0], condition.log_tails[0][:, ESTIMATE]
        can_pass = logs > LOG_LEAST
        if event.in_units:
            terms = zip(places, event.sides, event.limits, strict=True)
            can_pass &= [variables.margin(i).can_pass(side.sign * x) for i, side, x in terms]
        if can_pass.sum() < event.needed:
            raise ValueError(
                f"given cannot occur ({words}): a threshold is beyond all the values that its "
                "variable can take under the fitted margin; move it inside"
            )
        possible = np.array(places)[can_pass].tolist()
        exceedance = variables.exceedance(possible, logs[can_pass], event.needed)

        def draw(use: _Use, scratch: draws.Scratch) -> None:
            draws.draw_given(variables.law, exceedance, n, use, rng, pool)

    return _simulation(
        variables, _collect(variables, n, draw, False, progress), (None, None), words
    )


def event_set(
    variables: Variables, years: int, rng: np.random.Generator, pool: Pool, progress: bool
) -> Simulation:
    run_ends, d = variables.timing.required("an event set").run_ends, len(variables.sides)
    rows = years * len(variables.rows) / variables.years
    if (run_ends == np.arange(1, len(run_ends) + 1)).all():  # each row is a storm
        _require_memory(rows, d, "years")
        n = int(rng.poisson(rows))

        def draw(use: _Use, scratch: draws.Scratch) -> None:
            draws.draw_rows(variables.law.blocks, n, use, rng, pool)

    else:
        # Within a window, a variable's peak lasts: the row in which the others are highest wins.
        others = 1e-9 * sum(np.nan_to_num(scores) for scores in variables.scores) / d

        @functools.cache
        def peaks(i: int) -> Flags:
            series = np.nan_to_num(variables.on_rows(variables.scores[i]), nan=-1) + others
            return storm_peaks(series, run_ends)[variables.rows]

        def tails(i: int) -> float:
            return math.exp(_storm_level(variables, i))

        trial = min(rows, 10_000)
        expected = len(draws.Storms(variables.law, trial, peaks, tails, rng, pool)) * rows / trial
        _require_memory(expected, d, "years")
        storms = draws.Storms(variables.law, rows, peaks, tails, rng, pool)
        n = len(storms)

        def draw(use: _Use, scratch: draws.Scratch) -> None:
            storms.draw(lambda *column: _peak_margin(variables, years, *column), use, scratch)

    drawn = _collect(variables, n, draw, True, progress)
    return _simulation(variables, drawn, (np.sort(rng.integers(1, years + 1, n)), years), None)


def _storm_level(variables: Variables, i: int) -> float:
    """The log tail probability (a window's, if any) above which variable i makes a storm."""
    rate = max(_STORMS_A_YEAR / len(variables.sides), 1)
    series = variables.series[i]
    return float(series.in_window(series.storm_rate.log_tails(np.log([rate])))[0])


def _peak_margin(
    variables: Variables, years: int, i: int, falling: Floats, rng: np.random.Generator
) -> Floats:
    """Give variable i's highest peaks the levels of a Poisson process with its own storm rate.

    Below the level that every replicate takes as a storm, the peaks keep their own tail
    probabilities, raised to the power that joins them on.
    """
    series = variables.series[i]
    rate = series.storm_rate
    junction = min(math.log(variables.law.least_share), _storm_level(variables, i))
    log_rates = np.log(np.cumsum(rng.standard_exponential(len(falling))) / years)
    top = int(log_rates.searchsorted(rate.log_rate(series.in_row(np.array([junction]))[0])))
    own = np.log(laplace_tail(falling[top:]).clip(1e-300, 1 - 1e-16))
    highest = series.in_window(rate.log_tails(log_rates[:top]))
    return np.append(highest, own * (junction / own[:1]))
