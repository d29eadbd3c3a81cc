"""The object that answers questions: each method checks its arguments, and hands them on."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .._covariates.wording import describe_drift, slope_table
from .._fitting.result import FitResult
from .._model.factors import MaxLinear
from .._model.refined import refine
from .._model.variables import choose_variables
from .._sample.ranks import End, Tail
from .._storms.exceedance import Duration
from .._storms.record import Record, Side, fitted_sides
from .._support import checks, printing
from .._support.checks import Count, Floats, Seed
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool
from .._time.runs import Run, check_run
from . import notes, simulation
from .answer import Probability, answer
from .backtest import Backtest, backtest, tested_sides
from .chi import observed_chi
from .contour import Contour, contour
from .events import Event, Reader
from .forecast import forecast
from .levels import ReturnLevels, return_levels
from .question import Question, sides_of
from .risk import Risk, risk
from .simulation import Simulation
from .structure import read_structure
from .variables import Catalogues, Variables

Names = Iterable[int | str] | int | str


@public
@dataclass(frozen=True, eq=False, repr=False)
class JointTail(Report):
    """The joint tail of a table: one law, and the answers that it gives. Made by `joint_tail`.

    Attributes
    ----------
    fit : FitResult
        The patterns, and the paper's model.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
    >>> J = tc.joint_tail(X, years=60)  # a catalogue of 600 storms
    >>> J.probability(return_periods=10).return_period > 10
    True
    """

    fit: FitResult
    _record: Record
    _margins: dict[int, Any]
    _options: dict[str, Any]

    @cached_property
    def model(self) -> MaxLinear:
        """The refined model, fitted to the observed χ on first use.

        Its first k factors are the fit's patterns, and factor k + i belongs to variable i alone.
        A coefficient is exactly 0 where the data show no dependence. It describes the dependence;
        for a probability ask `probability`, which also follows how that weakens in the tail.

        References
        ----------
        Coles, Heffernan and Tawn (1999), Extremes 2, 339-365, for the observed χ.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.5, 0.5, 0], [0.5, 0, 0.5]]).sample(20_000, random_state=0)
        >>> tc.joint_tail(X).model.chi(as_frame=True).round(1)
             x0   x1
        x0  1.0  0.5
        x1  0.5  1.0
        """
        if len(self.fit.columns) == 1:
            return self.fit.model
        return refine(self.fit.model, *observed_chi(self._record, fitted_sides(self.fit.tail)))

    @property
    def _reader(self) -> Reader:
        return Reader(self._record, self.fit.tail, self.fit.sample._grid)

    @cached_property
    def _catalogues(self) -> Catalogues:
        return Catalogues(self._record, self.fit, self._margins)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_catalogues"}

    def _variables(self, sides: Sequence[Side]) -> Variables:
        return Variables(self._catalogues, sides)

    def _each(self, sides: Sequence[Side]) -> list[Variables]:
        self._record.load(sides)
        return [self._variables([side]) for side in sides]

    def _duration(self, window: Run | None, lasting: Run | None) -> tuple[Duration, str]:
        """A question's window, or else the joint tail's, and its duration; and both in words."""
        if window is None:
            window = self._record.window
        elif (
            isinstance(window, numbers.Real)
            and not isinstance(window, np.timedelta64)
            and window == 0
        ):
            window = None
        check_run(window, "window")
        self._record.timing.window_ends(window)  # a time span needs dates
        words = "" if window is None else f", within {notes.span(window)}"
        words += "" if lasting is None else f", for {notes.span(lasting)} on end"
        return Duration(window, self._record.timing.rows_in(lasting)), words

    def _condition(self, given: Any, event: Event | None, tail: Tail | None) -> Event:
        if not isinstance(given, Probability):
            return self._reader.condition(given, event, tail)
        if given._columns != self.fit.columns or len(given._events) > 1:
            raise ValueError(
                "given must be an answer about the same columns, without a condition of its own"
            )
        return given._events[0]

    def at(
        self,
        *,
        year: Count | None = None,
        covariates: Any = None,
        months: Count | Iterable[Count] | None = None,
    ) -> JointTail:
        """Return this joint tail in another climate, or for some months alone.

        Parameters
        ----------
        year : int, optional
            Any year that the covariates cover, in the record or not. They take their means in it.
        covariates : dict, optional
            Their values by name, as ``{"warming": 0.0}``. Any others stay as they are, or are those
            of `year`. One covariate may be given as a number.
        months : int or list of int, optional
            From 1 to 12. A probability is then for a row in these months, and a return period
            counts only their storms. Any slopes are fitted anew to them. It needs no `season`.

        Returns
        -------
        JointTail
            It gives all the same kinds of answer, in the data's units.

        See Also
        --------
        Probability.ratio, tailclust.plot.trend

        Examples
        --------
        >>> import numpy as np
        >>> import tailclust as tc
        >>> days = np.arange("1970", "2020", dtype="datetime64[D]")
        >>> heat = np.random.default_rng(0).normal(size=len(days)) + np.linspace(0, 2, len(days))
        >>> J = tc.joint_tail(heat, index=days, covariates="time")
        >>> [round(J.at(year=year).return_level(1).values.item()) for year in (1975, 2050)]
        [3, 6]
        """
        old = self._record.climate
        record = self._record.in_climate(old.changed(self._record.drift, year, covariates, months))
        view = replace(self, _record=record)
        if record.climate.months == old.months:
            whole = self._catalogues.whole
            vars(view)["_catalogues"] = Catalogues(record, self.fit, self._margins, whole)
        else:
            record.fit_months(self.fit.tail, self.fit._drift_fields)
        return view

    def probability(
        self,
        thresholds: Any = None,
        *,
        quantiles: Any = None,
        return_periods: Any = None,
        variables: Names | None = None,
        how: Literal["all", "any"] | Count = "all",
        tail: Tail | None = None,
        given: Any = None,
        window: Run | None = None,
        lasting: Run | None = None,
    ) -> Probability:
        """Return the probability that, in one row, some variables pass their thresholds.

        All the answers about a table of up to 100 variables count one catalogue of storms, so they
        never contradict each other. Of a wider table, only the columns that are named are read.

        Parameters
        ----------
        thresholds : dict, array or float
            In the data's own units: by name, in the order of `variables`, or as a map on a field's
            grid, whose NaN cells are left out. To pass a threshold is to be strictly above it, or
            strictly below it in a lower tail.
        quantiles : float, array or dict
            In place of `thresholds`, levels in (0, 1). They count towards the extreme end, so in
            a lower tail 0.99 means the lowest 1%.
        return_periods : float, array or dict
            In place of `thresholds`, years: each variable's threshold is its own return level.
        variables : iterable of str or int, optional
            Names or positions. By default the keys of a dict, or else every variable.
        how : "all", "any" or int
            How many must pass: a count means at least that many.
        tail : "upper", "lower", or a list or dict of these, optional
            The extreme end of each variable; by default that of the fit.
        given : dict, Probability, or variables, optional
            A condition. It can be a dict of the keywords above, as
            ``{"quantiles": 0.99, "variables": ["a", "b"], "how": "any"}``; an earlier answer, for
            its event; a dict of limits that must all be passed; or variables that must all pass
            the question's quantile. Limits are thresholds, unless the question has quantiles and
            they all lie in (0, 1); there is a warning if they could be either.
        window : int, str or timedelta, optional
            Variables that pass at most this far apart count as passing together: a number of rows,
            or a time span such as "3D". By default it is that of `joint_tail`; 0 is the same row.
        lasting : int, str or timedelta, optional
            The same variables must pass for this long on end: "3D" is three successive days. With
            a window, they must pass in that many successive windows. Both apply to `given` too.

        Returns
        -------
        Probability

        References
        ----------
        Heffernan and Tawn (2004), J. R. Statist. Soc. B 66, 497-546.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.5, 0.5, 0], [0.5, 0, 0.5]]).sample(20_000, random_state=0)
        >>> J = tc.joint_tail(X)
        >>> round(float(J.probability(quantiles=0.9999, variables="x0", given="x1")), 1)
        0.5
        """
        event = self._reader.event(thresholds, quantiles, variables, how, tail, return_periods)
        events = (event,) if given is None else (event, self._condition(given, event, tail))
        duration, words = self._duration(window, lasting)
        named = self._variables(sides_of(events, self.fit.columns))
        return answer(Question(named, events, duration), words)

    def return_level(
        self,
        return_periods: float | Iterable[float],
        *,
        variables: Names | None = None,
        tail: Tail | None = None,
    ) -> ReturnLevels:
        """Return the level of each variable that storms pass once in so many years.

        It is the threshold for which `probability` gives that return period. A variable that is
        recorded in steps gets the nearest step. The chance that a T-year level is passed in one
        year is 1 - exp(-1 / T); for a table of annual maxima it is the classical 1 / T.

        Parameters
        ----------
        return_periods : float or list of float
            In years.
        variables : iterable of str or int, optional
            Names or positions; by default all.
        tail : "upper", "lower", or a list or dict of these, optional
            By default that of the fit.

        Returns
        -------
        ReturnLevels

        See Also
        --------
        tailclust.plot.return_levels

        References
        ----------
        Davison and Smith (1990), J. R. Statist. Soc. B 52, 393-442.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
        >>> J = tc.joint_tail(X, years=60)  # a catalogue of 600 storms
        >>> level = J.return_level(100, variables="x0").values.item()
        >>> round(J.probability({"x0": level}).return_period)
        100
        """
        periods = checks.each(return_periods, "return_periods", _years("return_periods"))
        sides = self._reader.sides(choose_variables(variables, self.fit.columns), tail)
        return return_levels(self._each(sides), np.array(periods))

    def sample(
        self,
        n: Count,
        *,
        given: Any = None,
        random_state: Seed = None,
        n_jobs: Count | None = None,
        progress: bool = False,
    ) -> Simulation:
        """Draw new, independent rows in the data's units. They can go beyond the record.

        Parameters
        ----------
        n : int
            The number of rows.
        given : dict or Probability, optional
            A condition that every row meets, however rare it is: a dict of thresholds, a dict of
            the keywords of `probability`, or an earlier answer, for its event.
        random_state : int or numpy.random.Generator, optional
            Fixes the draws.
        n_jobs : int, optional
            Threads: one by default, and -1 for every CPU. The result is the same for any number.
        progress : bool
            Show a progress bar; needs tqdm.

        Returns
        -------
        Simulation

        See Also
        --------
        event_set : A row for each storm of many years.

        References
        ----------
        Heffernan and Tawn (2004), J. R. Statist. Soc. B 66, 497-546.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
        >>> J = tc.joint_tail(X, years=60)  # a catalogue of 600 storms
        >>> rows = J.sample(1000, given={"x0": 20}, random_state=0)
        >>> bool(X[:, 0].max() < 20 < rows.values[:, 0].min())
        True
        """
        n, rng = checks.integer(n, "n"), checks.generator(random_state)
        sides, event = fitted_sides(self.fit.tail), None
        if given is not None:
            event = self._condition(given, None, None)
            for side in event.sides:
                sides[side.column] = side
        variables = self._variables(sides)
        condition = (
            None if event is None else Question(variables, (event,), Duration(self._record.window))
        )
        with Pool(n_jobs) as pool:
            return simulation.sample(variables, n, condition, rng, pool, progress)

    def event_set(
        self,
        years: Count,
        *,
        random_state: Seed = None,
        n_jobs: Count | None = None,
        progress: bool = False,
    ) -> Simulation:
        """Draw the storms of many synthetic years, with each variable's peak.

        The set holds each variable's largest storms: about 100 / d a year of d variables, but at
        least one. A storm's row holds the values when its rarest variable peaks or, with a
        `window`, each variable's peak within that window of then. A variable that peaks much
        higher at another time has a row of its own.

        Parameters
        ----------
        years : int
            How many years to draw.
        random_state : int or numpy.random.Generator, optional
            Fixes the draws.
        n_jobs : int, optional
            Threads: one by default, and -1 for every CPU. The result is the same for any number.
        progress : bool
            Show a progress bar; needs tqdm.

        Returns
        -------
        Simulation
            With each storm's id, year, day of the year, duration and pattern.

        See Also
        --------
        sample : Independent rows, perhaps given an event.

        References
        ----------
        Heffernan and Tawn (2004), J. R. Statist. Soc. B 66, 497-546.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
        >>> J = tc.joint_tail(X, years=60)  # a catalogue of 600 storms
        >>> storms = J.event_set(years=1000, random_state=0)
        >>> round(len(storms) / 1000), int(storms.years.max())
        (10, 1000)
        """
        years, rng = checks.integer(years, "years"), checks.generator(random_state)
        variables = self._variables(fitted_sides(self.fit.tail))
        with Pool(n_jobs) as pool:
            return simulation.event_set(variables, years, rng, pool, progress)

    def risk(
        self,
        weights: Any | Callable[[Floats], Any],
        *,
        quantile: float | None = None,
        return_period: float | None = None,
        variables: Names | None = None,
        tail: End | None = None,
        window: Run | None = None,
        lasting: Run | None = None,
    ) -> Risk:
        """Return a quantile or return level of a weighted sum, or of any function of a row.

        Parameters
        ----------
        weights : dict, array or function
            The weights of a sum, by name or in the order of `variables`; a negative weight brings
            in the other tail of its variable. Or a function that takes rows as an array of shape
            (n, s) and gives n numbers. One that needs the columns' names gets a pandas frame.
        quantile : float, optional
            A level in (0, 1), counted towards the extreme end: 0.999 is passed by one row in 1,000.
        return_period : float, optional
            In place of `quantile`, years.
        variables : iterable of str or int, optional
            Names or positions. By default the keys of a dict, or else every variable.
        tail : "upper" or "lower", optional
            The extreme end of the sum or function. It is the upper, unless the fit took the lower
            tails of all the variables and their weights have a positive sum.
        window : int, str or timedelta, optional
            The function takes each variable's peak within this window. By default it is that of
            `joint_tail`; 0 is a single row.
        lasting : int, str or timedelta, optional
            Give the level that the function stays beyond for this long on end.

        Returns
        -------
        Risk

        References
        ----------
        Acerbi and Tasche (2002), J. Bank. Finance 26, 1487-1503, for the expected shortfall.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
        >>> J = tc.joint_tail(X, years=60)  # a catalogue of 600 storms
        >>> total = J.risk({"x0": 1, "x1": 1}, return_period=200)
        >>> larger = J.risk(lambda rows: rows.max(axis=1), return_period=200)
        >>> larger.value < total.value < 2 * larger.value
        True
        """
        if (quantile is None) == (return_period is None):
            raise ValueError("give either quantile, as quantile=0.999, or return_period in years")
        if quantile is not None:
            quantile = checks.real(quantile, "quantile", 0, 1)
        else:
            return_period = _years("return_period")(return_period)
        structure = read_structure(self._reader, weights, variables, tail)
        duration, words = self._duration(window, lasting)
        structure = structure._replace(
            words=structure.words + words.replace("within", "of the peaks within")
        )
        return risk(self._variables(structure.sides), structure, quantile, return_period, duration)

    def contour(
        self,
        variables: Names,
        *,
        return_period: float,
        tail: Tail | None = None,
        window: Run | None = None,
        lasting: Run | None = None,
    ) -> Contour:
        """Return the curve of thresholds that two variables both pass once in so many years.

        It is no closed environmental contour, and its worst point understates a load, since a
        structure also fails when one variable alone is high. For a load, ask `risk`.

        Parameters
        ----------
        variables : two str or int
            Names or positions.
        return_period : float
            In years.
        tail : "upper", "lower", or a list or dict of these, optional
            By default that of the fit.
        window, lasting : int, str or timedelta, optional
            As for `probability`.

        Returns
        -------
        Contour
            With its 95% limits, and the most likely design event on it.

        See Also
        --------
        tailclust.plot.contour

        References
        ----------
        Salvadori, De Michele and Durante (2011), Hydrol. Earth Syst. Sci. 15, 3293-3305, for the
        idea of the design event. Theirs lies on another curve, that of Kendall's return period.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
        >>> J = tc.joint_tail(X, years=60)  # a catalogue of 600 storms
        >>> curve = J.contour(["x0", "x1"], return_period=50)
        >>> round(J.probability(curve.points[10]).return_period)
        50
        """
        chosen = choose_variables(variables, self.fit.columns)
        if len(chosen) != 2:
            raise ValueError(f"variables must name exactly two for a contour; got {len(chosen)}")
        period, sides = _years("return_period")(return_period), self._reader.sides(chosen, tail)
        return contour(
            self._variables(sides),
            period,
            int(chosen[0] > chosen[1]),
            *self._duration(window, lasting),
        )

    def backtest(
        self,
        *,
        quantiles: Any = None,
        variables: Iterable[int | str] | None = None,
        block: Count | None = None,
        later: bool = False,
        random_state: Seed = 0,
    ) -> Backtest:
        """Predict how often sets of 2, 3 and 5 variables all exceed, in rows that are held out.

        Blocks of rows are dealt to two halves, and each half predicts the other: by the law, by
        plain counting and by the paper's model. Each half is refitted at the order of `fit`,
        without declustering or a window.

        Parameters
        ----------
        quantiles : float or list of float, optional
            The levels. By default, two that the median pair passes about 15 and 5 times in a
            half; sets that are hardly ever seen there are then left out.
        variables : iterable of str or int, optional
            Those to draw the sets from. By default all, or 40 at random if there are more.
        block : int, optional
            The rows in a block, which should outlast a storm. By default half the root of n.
        later : bool
            Predict the last 30% of the record from the rest instead, with any season and slopes
            fitted anew. The thresholds are in the data's units, by default the earlier rows' 98%
            and 99.7% quantiles, and single variables are scored too. This shows a trend.
        random_state : int or numpy.random.Generator, optional
            Fixes the halves and the sets.

        Returns
        -------
        Backtest

        See Also
        --------
        tailclust.plot.backtest

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.simulate.design(4, 2, random_state=0).sample(4000, random_state=0)
        >>> sorted(tc.joint_tail(X).backtest().total)
        ['counting', 'paper', 'predicted']
        """
        chosen = None if variables is None else choose_variables(variables, self.fit.columns)
        rng = checks.generator(random_state)
        sides = tested_sides(self.fit, chosen, rng)
        if not checks.flag(later, "later"):
            return backtest(self._record, self.fit, self._options, sides, quantiles, block, rng)
        if block is not None:
            raise ValueError("block has no part in a backtest of later years; leave it out")
        return forecast(self._record, self.fit, self._options, sides, quantiles, rng)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything that the answers need as versioned JSON, for `load`.

        The file holds the whole table, even one that came as a Dask array.

        Parameters
        ----------
        path : str or path
            A file that is there is replaced atomically.

        Raises
        ------
        ValueError
            If one of `margins` is not a frozen distribution from ``scipy.stats``.

        Examples
        --------
        >>> import tempfile
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.5, 0.5]]).sample(600, random_state=0) ** 0.2
        >>> J = tc.joint_tail(X, years=60)  # a catalogue of 600 storms
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     J.save(f"{folder}/storms.json")
        ...     again = tc.load(f"{folder}/storms.json")
        >>> again.probability(3).value == J.probability(3).value
        True
        """
        from . import saving

        saving.save(path, self.fit, self._record, self._margins, self._options)

    def _lines(self) -> list[str]:
        record, fit, d = self._record, self.fit, len(self.fit.columns)
        step = None if record.timing.calendar is None else record.timing.calendar.days_per_step
        timing = "no dates" if step is None else f"a step of {notes.rounded(step)} d"
        timing = timing if record.years is None else f"a length of {record.years:g} years"
        timing += "" if record.window is None else f" and a window of {notes.span(record.window)}"
        return [
            f"Joint tail of {d} variable{'s' * (d > 1)} in {fit.sample.n_rows:,} rows, with "
            f"{timing}; {fit.order} pattern{'s' * (fit.order > 1)}",
            *([] if record.drift is None else [describe_drift(record.drift, fit.columns)]),
            *[
                f"Its answers are for {words}"
                for words in [record.climate.describe(record.drift)]
                if words
            ],
            *fit._variable_lines(12),
            "Ask .probability, .return_level, .sample, .event_set, .risk or .contour; check it "
            "with .backtest",
        ]

    def _table(self) -> printing.TextTable | None:
        drift = self._record.drift
        return slope_table(drift, self.fit.columns) if drift is not None and drift.names else None

    def _notes(self) -> list[str]:
        return [f"Note: {note}" for note in self._record.climate.beyond(self._record.drift)]


def _years(name: str) -> Callable[[Any], float]:
    return lambda value: checks.real(value, name, 0, 1e100)
