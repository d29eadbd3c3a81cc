"""Choosing the order."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._cluster.clustering import Clustering
from .._core.points import distinct_rows
from .._dissimilarities import Dissimilarity, bind, get_dissimilarity
from .._sample.sample import ExtremeSample
from .._support import checks, printing
from .._support.checks import Count, Floats, Integers, Seed
from .._support.frozen import FrozenMapping
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool
from .constants import FIRST_ORDERS, ORDER_PENALTY, STREAM, SUMMARY_T, TIE_WIDTH
from .rule import decide
from .silhouette import check_t, penalised
from .sweep import Sweep


@public
@dataclass(frozen=True, eq=False, repr=False)
class OrderSelection(Report):
    """A clustering at each order, and the order chosen. Made by `select_order`.

    Attributes
    ----------
    order : int
        The chosen order.
    runner_up : int or None
        The next best. None if no other was tried, or if `FitResult.at` set the order.
    clear : bool
        False if the data show no clear discrete structure, or the order may lie beyond those
        tried. The order is then a summary of the data, not a count of their patterns.
    notes : tuple of str
        The doubts, in plain words.
    orders : ndarray of shape (n_orders,)
        The orders tried, rising. Above 14, the default leaves out those without promise.
    asw, q : ndarray of shape (n_orders,)
        The two parts of each order's score, ``S_t = asw - 1 + q**t``.
    clusterings : mapping from int to Clustering
        One for each of `orders`.
    t : float or "auto"
        As it was given.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> selection = tc.fit(X, orders=range(1, 5)).selection
    >>> selection.order, selection.clear, selection.clusterings[3].centers.shape
    (2, True, (3, 3))
    """

    order: int
    runner_up: int | None
    clear: bool
    notes: tuple[str, ...]
    orders: Integers
    asw: Floats
    q: Floats
    clusterings: Mapping[int, Clustering]
    t: float | str

    @property
    def near_ties(self) -> tuple[int, ...]:
        """The other orders that describe the extremes about as well, rising.

        Their penalised silhouette is no lower than that of `order` by more than
        ``sqrt(ASW (1 - ASW) / m) / 2``, which is about its standard error on m extremes. With
        ``t="auto"`` the penalty is that of a summary, and a `clear` order has no ties: it rests
        on more than the silhouette.

        See Also
        --------
        FitResult.at, tailclust.plot.tree

        Examples
        --------
        Angles without any atom, which several orders describe about equally well:

        >>> import numpy as np
        >>> import tailclust as tc
        >>> angles = np.sqrt(np.random.default_rng(0).dirichlet([1, 1], 100))
        >>> selection = tc.select_order(angles, orders=[2, 3, 12], t=0.01, random_state=0)
        >>> sorted([selection.order, *selection.near_ties])
        [2, 3]
        """
        m, own = len(self.clusterings[self.order].labels), self.orders == self.order
        if not isinstance(self.t, str):
            scores = self.scores(self.t)
        elif self.clear or self.order == 1:
            return ()
        else:
            scores = self.scores(SUMMARY_T / m**0.5) - ORDER_PENALTY * self.orders / m
            scores[self.orders == 1] = -np.inf
        error = TIE_WIDTH * np.sqrt(self.asw[own] * (1 - self.asw[own]) / m)
        return tuple(self.orders[(scores >= scores[own] - error) & ~own].tolist())

    def scores(self, t: float) -> Floats:
        """Return the penalised silhouette ``S_t = asw - 1 + q**t`` of each of `orders`.

        Parameters
        ----------
        t : float
            The penalty's strength, at least 0.

        Returns
        -------
        ndarray of shape (n_orders,)

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
        >>> selection = tc.fit(X, orders=[2, 3, 4]).selection
        >>> int(selection.orders[selection.scores(0.05).argmax()])
        2
        """
        return penalised(self.asw, self.q, check_t(t))

    def t_ranges(self, *, t_max: float = 1.0) -> list[tuple[int, float, float]]:
        """Return the ranges of t in which each order has the top score.

        Parameters
        ----------
        t_max : float
            The largest t to consider.

        Returns
        -------
        list of (order, low, high)
            The ranges rise, and cover 0 to `t_max`. An order can win more than one.

        Examples
        --------
        >>> import tailclust as tc
        >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
        >>> ranges = tc.fit(X, orders=[2, 3, 4]).selection.t_ranges(t_max=0.5)
        >>> order, low, high = ranges[-1]
        >>> order, low < 0.01, high
        (2, True, 0.5)
        """
        t_max = checks.real(t_max, "t_max", 0)
        edges = {0.0, t_max}
        for pair in itertools.combinations(range(len(self.orders)), 2):
            edges.update(_crossings(self.asw[list(pair)], self.q[list(pair)], t_max))
        ranges: list[tuple[int, float, float]] = []
        for low, high in itertools.pairwise(sorted(edges)):
            winner = int(self.orders[self.scores((low + high) / 2).argmax()])
            if ranges and ranges[-1][0] == winner:
                low = ranges.pop()[1]
            ranges.append((winner, low, high))
        return ranges

    def _lines(self) -> list[str]:
        return describe_selection(self)

    def _notes(self) -> list[str]:
        return []  # they are among the lines

    def _table(self) -> printing.TextTable:
        rows = [
            [
                f"{k}{' *' * (k == self.order)}",
                f"{self.clusterings[k].cost:.6g}",
                f"{a:.4f}",
                f"{q:.4f}",
            ]
            for k, a, q in zip(self.orders.tolist(), self.asw, self.q, strict=True)
        ]
        return printing.TextTable(["order", "cost", "ASW", "q"], rows)


def _spans(orders: Sequence[int] | Integers) -> str:
    """Write rising orders as in "2, 4 to 7"."""
    runs = np.split(np.array(orders), np.flatnonzero(np.diff(orders) > 1) + 1)
    return ", ".join(
        f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )


def single_variable_selection(sample: ExtremeSample, t: float | str) -> OrderSelection:
    """All the angles of one variable are the same, so there is nothing to choose."""
    labels = np.zeros(len(sample), np.int64)
    clustering = Clustering(np.ones((1, 1)), labels, np.ones(1), 0.0, 0, True, sample.columns)
    orders, only = np.ones(1, np.int64), FrozenMapping({1: clustering})
    return OrderSelection(1, None, True, (), orders, np.ones(1), np.ones(1), only, t)


def describe_selection(selection: OrderSelection) -> list[str]:
    """The order and its support, a line for each fact."""
    head = f"Order {selection.order}{'' if selection.clear else ', in doubt'}"
    tried = f"tried {_spans(selection.orders)}"
    if len(selection.orders) == 1:
        lines = [f"{head} (the only one tried)"]
    elif selection.runner_up is None:
        lines = [f"Order {selection.order} (set by hand; {tried})"]
    else:
        lines = [f"{head} (t = {selection.t}; {tried}; runner-up {selection.runner_up})"]
        if not isinstance(selection.t, str):
            wins = [f"{k} from t = {low:.2g}" for k, low, _ in selection.t_ranges()]
            lines.append(f"Top penalised silhouette: order {', '.join(wins)}")
        if ties := selection.near_ties:
            lines.append(f"Nearly tied with order{'s' * (len(ties) > 1)} {_spans(ties)}")
    return lines + [f"Note: {note}" for note in selection.notes]


def _crossings(asw: Floats, q: Floats, t_max: float) -> list[float]:
    """Where two orders' scores cross. At most twice: their difference has one extremum."""
    (asw_a, asw_b), (q_a, q_b) = asw.tolist(), q.tolist()

    def leads(t: float) -> bool:
        return penalised(asw_a, q_a, t) > penalised(asw_b, q_b, t)

    ends = [1e-300, t_max]
    if 0 < min(q_a, q_b) < max(q_a, q_b) < 1:
        extremum = float(np.log(np.log(q_b) / np.log(q_a)) / np.log(q_a / q_b))
        ends[1:1] = [extremum] if 0 < extremum < t_max else []
    found = []
    for low, high in itertools.pairwise(ends):
        if (side := leads(low)) != leads(high):
            for _ in range(60):
                middle = (low + high) / 2
                low, high = (middle, high) if leads(middle) == side else (low, middle)
            found.append(high)
    return found


def check_orders(orders: Iterable[Count] | Count | None) -> tuple[int, ...] | None:
    if orders is None:
        return None
    given = orders if isinstance(orders, Iterable) and np.iterable(orders) else [orders]
    listed = [checks.integer(k, "each of orders") for k in itertools.islice(given, 10_001)]
    if not 0 < len(listed) <= 10_000:
        raise ValueError("orders must list from 1 to 10,000 orders, such as range(1, 11)")
    return tuple(sorted(set(listed)))


def supported_orders(
    angles: Floats, dissimilarity: Dissimilarity, orders: tuple[int, ...] | None
) -> tuple[int, ...]:
    """Cut the orders to the number of distinct angles, which is itself the last resort."""
    orders = orders or FIRST_ORDERS
    n_distinct = len(distinct_rows(bind(dissimilarity), angles, orders[-1]))
    return tuple(k for k in orders if k <= n_distinct) or (n_distinct,)


def check_rule(t: float | str) -> float | Literal["auto"]:
    if isinstance(t, str) and t != "auto":
        raise ValueError(f't must be "auto" or a number >= 0; got {t!r}')
    return "auto" if isinstance(t, str) else check_t(t)


@public
def select_order(
    sample: Any,
    *,
    orders: Iterable[Count] | Count | None = None,
    t: float | Literal["auto"] = "auto",
    dissimilarity: str | Dissimilarity = "pc",
    random_state: Seed = None,
    n_jobs: Count | None = None,
    progress: bool = False,
) -> OrderSelection:
    """Cluster at several orders, and choose one by tailclust's rule or by the paper's.

    Parameters
    ----------
    sample : ExtremeSample or array of shape (m, d)
        A sample is better than bare angles: ``t="auto"`` learns from its radii.
    orders : iterable of int, or int, optional
        By default 1 to 14, or to the number of distinct angles if that is less. With
        ``t="auto"``, the default adds a few higher orders if the sample shows more patterns, and
        searches again those that nearly tie.
    t : float or "auto"
        A number gives the paper's rule: the order with the top S_t, and the lowest of equals.
        "auto" is tailclust's own rule, which lies outside the paper's theorem.
    dissimilarity : str or Dissimilarity
        A name from `list_dissimilarities`, or an instance.
    random_state : int or numpy.random.Generator, optional
        Fixes the search, if `t` is a number. With ``t="auto"`` the search draws from a stream of
        its own, so that one table gives one answer.
    n_jobs : int, optional
        Threads: one by default, and -1 for every CPU. The result is the same for any number.
    progress : bool
        Show a progress bar; needs tqdm.

    Returns
    -------
    OrderSelection

    See Also
    --------
    silhouette, fit

    References
    ----------
    Deng, Tang and Bai (2024), arXiv:2406.14535, section 3, for a numeric `t`.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.MaxLinear([[0.9, 0.1], [0.8, 0.2], [0.1, 0.9]]).sample(2000, random_state=0)
    >>> sample = tc.extremes(tc.standardize(X))
    >>> tc.select_order(sample).order
    2
    >>> tc.select_order(sample, orders=range(2, 6), t=0.05, random_state=0).order
    2
    """
    dissimilarity = get_dissimilarity(dissimilarity)
    given, t, rng = check_orders(orders), check_rule(t), checks.generator(random_state)
    if t == "auto":
        rng = np.random.default_rng(STREAM)
    with Pool(n_jobs) as pool:
        sweep = Sweep(sample, dissimilarity, pool, rng, progress)
        sweep.add(given or supported_orders(sweep.angles, dissimilarity, None))
        if given is None and t == "auto":
            sweep.go_further()
            sweep.settle()
    verdict, evidence = decide(sweep.rule, t), sweep.rule.e
    return OrderSelection(
        order=verdict.order,
        runner_up=verdict.runner_up,
        clear=verdict.clear,
        notes=verdict.notes,
        orders=evidence.orders,
        asw=evidence.asw,
        q=evidence.q,
        clusterings=FrozenMapping(dict(sorted(sweep.clusterings.items()))),
        t=t,
    )
