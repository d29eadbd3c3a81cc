"""The public door: `joint_tail`, and the object that answers questions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._fitting.recipe import Recipe
from .._fitting.result import FitResult
from .._model.factors import MaxLinear
from .._model.refined import refine
from .._model.variables import choose_variables
from .._sample.source import open_table
from .._support import checks
from .._support.checks import Seed
from .._support.frozen import Frozen
from .._support.public import public
from .._support.threads import Pool
from .._table.names import find_column, labelled
from .answer import Probability, answer
from .backtest import Backtest, backtest, refit_options
from .chi import observed_chi
from .events import Reader
from .margins import check_margin
from .notes import rounded
from .question import Question
from .record import Record, fitted_sides


@public
@dataclass(frozen=True, eq=False, repr=False)
class JointTail(Frozen):
    """The joint tail of a table. Made by `joint_tail`.

    Attributes
    ----------
    fit : FitResult
        The patterns, and the paper's model.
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
        """
        return refine(self.fit.model, *observed_chi(self._record, fitted_sides(self.fit.tail)))

    def probability(
        self,
        thresholds: Any = None,
        *,
        quantiles: Any = None,
        variables: Iterable[int | str] | None = None,
        how: str | int = "all",
        tail: Any = None,
        given: Any = None,
    ) -> Probability:
        """Return the probability that, in one row, some variables pass their thresholds.

        Only the columns that the question names are read.

        Parameters
        ----------
        thresholds : dict, array or float
            In the data's own units: by name, or in the order of `variables`. To pass a threshold
            is to be strictly above it, or strictly below it in a lower tail.
        quantiles : float, array or dict
            In place of `thresholds`, levels in (0, 1). They count towards the extreme end, so in
            a lower tail 0.99 means the lowest 1%.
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
            they all lie in (0, 1).

        Returns
        -------
        Probability
        """
        reader = Reader(self.fit.columns, self.fit.tail)
        event = reader.event(thresholds, quantiles, variables, how, tail)
        condition = None
        if isinstance(given, Probability):
            if given._columns != self.fit.columns or len(given._events) > 1:
                raise ValueError(
                    "given must be an answer about the same columns, without a condition of its own"
                )
            condition = given._events[0]
        elif given is not None:
            condition = reader.condition(given, event, tail)
        return answer(Question(self._record, self._margins, event, condition), self.fit)

    def backtest(
        self,
        *,
        quantiles: Any = None,
        variables: Iterable[int | str] | None = None,
        block: int | None = None,
        random_state: Seed = 0,
    ) -> Backtest:
        """Predict how often sets of 2, 3 and 5 variables all exceed, in rows that are held out.

        Blocks of rows are dealt to two halves, and each half predicts the other. The paper's
        model is refitted to each half at the order of `fit`, without declustering.

        Parameters
        ----------
        quantiles : float or list of float, optional
            The levels. By default, two that a variable passes about 30 and 10 times in a half.
        variables : iterable of str or int, optional
            Those to draw the sets from. By default all, or 40 at random if there are more.
        block : int, optional
            The rows in a block, which should outlast a storm. By default half the root of n.
        random_state : int or numpy.random.Generator, optional
            Fixes the halves and the sets.

        Returns
        -------
        Backtest
        """
        chosen = None if variables is None else choose_variables(variables, self.fit.columns)
        rng = checks.generator(random_state)
        return backtest(self._record, self.fit, self._options, chosen, quantiles, block, rng)

    def __repr__(self) -> str:
        sample, calendar = self.fit.sample, self._record.calendar
        step = "no dates" if calendar is None else f"a step of {rounded(calendar.days_per_step)} d"
        return (
            f"Joint tail of {len(sample.columns)} variables in {sample.n_rows:,} rows, with "
            f"{step}; {self.fit.order} pattern{'s' * (self.fit.order > 1)}\n"
            "Ask .probability(...), check it with .backtest(), and see .model and .fit"
        )


@public
def joint_tail(X: Any, *, margins: Mapping[Any, Any] | None = None, **options: Any) -> JointTail:
    """Fit a table, and prepare it for questions about the probability of joint extremes.

    Parameters
    ----------
    X : table of shape (n, d)
        As for `fit`. Rows are taken to be in time order, unless they have dates. The result keeps
        a copy of a table in memory, and a Dask array as it is.
    margins : dict, optional
        For some variables, a distribution to use for thresholds in place of the fitted one: an
        object with ``cdf`` and perhaps ``sf``, as SciPy's frozen ones, or a distribution function.
    **options
        Those of `fit`. `decluster` also sets what one storm is, for return periods.

    Returns
    -------
    JointTail

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.5, 0.5, 0], [0.5, 0, 0.5]]).sample(20_000, random_state=0)
    >>> p = tc.joint_tail(X, random_state=0).probability(quantiles=0.9999)
    >>> p.interval[0] < 0.00005 < p.interval[1]
    True
    """
    if not isinstance(margins := labelled({} if margins is None else margins), Mapping):
        raise ValueError(
            "margins must be a dict from variables to their distributions; "
            f"got {type(margins).__name__}"
        )
    missing, index = options.pop("missing", "raise"), options.pop("index", None)
    n_jobs, progress = options.pop("n_jobs", None), options.pop("progress", False)
    rng = checks.generator(options.pop("random_state", None))
    recipe = Recipe.checked(**options)
    with Pool(n_jobs) as pool:
        source = open_table(X, "X", missing=missing, index=index, pool=pool, keep=True)
        prepared = recipe.prepare(*recipe.read(source), pool)
    names = prepared.sample.columns
    own = {find_column(k, names, "margins"): check_margin(v, k) for k, v in margins.items()}
    result = recipe.fit_sample(prepared, rng, n_jobs, progress)
    record = Record(source, names, options.get("decluster"))
    record.prepare(fitted_sides(result.tail))
    return JointTail(result, record, own, refit_options(options | {"n_jobs": n_jobs}))
