"""`compare`: do two records have the same extremal dependence?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._covariates.drift import Changes
from .._sample.ranks import Tail
from .._support import checks, printing
from .._support.checks import Count, Floats, Seed
from .._support.public import public
from .._support.report import Report
from .._support.threads import Pool
from .._table.gaps import Missing
from .._time.runs import Run, check_run
from . import constants
from .coding import code_table, with_the_same_ties
from .excesses import Excesses, thresholds_at
from .permutation import permutation_test
from .regroup import compared_variables

if TYPE_CHECKING:
    import pandas

# The time grows with the number of pairs, so a wider table is compared through a sample.
_MOST_VARIABLES = 200
# Fewer are too few for a correlation.
_LEAST_ROWS, _LEAST_EXTREMES = 50, 10
_PAIRS_SHOWN = 5


@public
@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Report):
    """A test that two records have the same extremal dependence. Made by `compare`.

    Attributes
    ----------
    p_value : float
        The chance of so large a difference if the dependence is the same. It is at least 0.0005.
    pairs : tuple of (str, str)
        The m pairs of variables that were compared, from the one that differs most significantly.
    chi : ndarray of shape (m, 2)
        Each pair's χ in the first record and in the second: how often one variable is in its top
        `fraction` when the other is.
    pair_p_values : ndarray of shape (m,)
        Each pair's p-value, adjusted for the number of pairs. A change that is spread over many
        pairs can be significant though no one pair is.
    fraction : float
        The share of each variable's values that counted as extreme.
    notes : tuple of str
        Doubts about the records, and what was left out.

    Examples
    --------
    >>> import tailclust as tc
    >>> X = tc.SumLinear([[9, 1], [9, 1], [1, 9]], noise=0.5).sample(2000, random_state=0)
    >>> Y = tc.SumLinear([[9, 1], [5, 5], [1, 9]], noise=0.5).sample(3000, random_state=1)
    >>> tc.compare(X, Y).to_frame().shape
    (3, 3)
    """

    p_value: float
    pairs: tuple[tuple[str, str], ...]
    chi: Floats
    pair_p_values: Floats
    fraction: float
    notes: tuple[str, ...]

    def to_frame(self) -> pandas.DataFrame:
        """Return a pandas frame with each pair's "chi_X", "chi_Y" and adjusted "p_value"."""
        pandas = checks.optional("pandas", "pandas")
        index = pandas.MultiIndex.from_tuples(self.pairs, names=["first", "second"])
        cells = {"chi_X": self.chi[:, 0], "chi_Y": self.chi[:, 1], "p_value": self.pair_p_values}
        return pandas.DataFrame(cells, index, copy=True)

    def _lines(self) -> list[str]:
        verdict = "differs" if self.p_value <= 0.05 else "shows no difference"
        return [
            f"The extremal dependence {verdict} at the 5% level: p = {self.p_value:.2g}",
            f"The pairs whose excesses in the top {100 * self.fraction:.2g}% differ most in their "
            "correlation, and their χ there:",
        ]

    def _table(self) -> printing.TextTable:
        shown = zip(self.pairs[:_PAIRS_SHOWN], self.chi, self.pair_p_values, strict=False)
        rows = [[" and ".join(pair), *printing.decimals(chi), f"{p:.2g}"] for pair, chi, p in shown]
        return printing.TextTable(["", "in X", "in Y", "adjusted p"], rows)


@public
def compare(
    X: Any,
    Y: Any,
    *,
    fraction: float | None = None,
    tail: Tail = "upper",
    missing: Missing = "raise",
    decluster: Run | None = None,
    index: str | None = None,
    season: bool = False,
    covariates: Any = None,
    random_state: Seed = 0,
    n_jobs: Count | None = None,
) -> Comparison:
    """Test whether two records of the same variables have the same extremal dependence.

    They may be two periods, two seasons, or a model and observations. Each is ranked by itself, so
    their margins and units may differ, and so may their lengths. The test takes them to be
    independent of each other: for a model of the very days that were observed, it is conservative.

    Parameters
    ----------
    X, Y : tables of shapes (n, d) and (m, d)
        As for `group_variables`. Named columns are matched by name, and others by position.
    fraction : float, optional
        The share of each variable's values that count as extreme, up to 0.5. By default it is
        3 n^-0.3 for the shorter record, and at most 0.3: that is 18% of 30 years of days.
    tail, missing, decluster
        As for `group_variables`.
    index : str, optional
        The column that holds the dates, in both frames.
    season, covariates
        As for `fit`. Each record gets its own season and slopes.
    random_state : int or numpy.random.Generator, optional
        Fixes the permutations.
    n_jobs : int, optional
        Threads, for the ranking: one by default, and -1 for every CPU.

    Returns
    -------
    Comparison

    See Also
    --------
    group_variables, empirical_chi

    Notes
    -----
    The records are compared by the correlations of their variables' excesses. Blocks of rows are
    permuted between them, 1,999 times. The blocks' length comes from the serial correlation, so
    that storms cause few false alarms. They cause more if one record has far longer spells than the
    other, and few of them; a note then says so.

    References
    ----------
    Chung and Romano (2013), Ann. Statist. 41, 484-507, for studentised permutation tests.

    Examples
    --------
    The second variable changes sides:

    >>> import tailclust as tc
    >>> X = tc.SumLinear([[9, 1], [9, 1], [1, 9]], noise=0.5).sample(2000, random_state=0)
    >>> Y = tc.SumLinear([[9, 1], [1, 9], [1, 9]], noise=0.5).sample(3000, random_state=1)
    >>> result = tc.compare(X, Y)
    >>> result.p_value < 0.01, sorted(result.pairs[:2])
    (True, [('x0', 'x1'), ('x1', 'x2')])
    """
    fraction = None if fraction is None else checks.real(fraction, "fraction", 0, 0.5, ends="(]")
    if not (index is None or isinstance(index, str)):
        raise ValueError("index must name a column of both frames, since their rows differ")
    rng = checks.generator(random_state)
    options: dict[str, Any] = {"missing": missing, "index": index, "run": check_run(decluster)}
    options["changes"] = Changes.checked(season, covariates)
    with Pool(n_jobs) as pool:
        first = code_table(X, "X", tail=tail, pool=pool, **options)
        second = code_table(Y, "Y", tail=tail, pool=pool, like=first, **options)
    names, shorter = first.table.columns, min(len(first.codes), len(second.codes))
    if shorter < _LEAST_ROWS:
        raise ValueError(f"X and Y must each have at least {_LEAST_ROWS} rows; one has {shorter}")
    factor, power = constants.COMPARED_SHARE
    fraction = fraction or min(round(factor * shorter**power, 2), 0.3)
    if fraction * shorter < _LEAST_EXTREMES:
        raise ValueError(
            f"fraction = {fraction:g} leaves under {_LEAST_EXTREMES} extremes in {shorter:,} rows; "
            "use a larger one"
        )
    some = compared_variables(len(names), checks.draw_seed(rng), _MOST_VARIABLES)
    codes = first.codes[:, some], second.codes[:, some]
    with_the_same_ties(*codes)
    thresholds = np.maximum(*(thresholds_at(each, fraction) for each in codes))
    excesses = [Excesses(each, thresholds, constants.COMPARED_EXCESS) for each in codes]
    if (outcome := permutation_test(excesses[0], excesses[1], rng)) is None:
        raise ValueError("no pair of variables is observed together often enough in both X and Y")
    i, j = outcome.pairs.T
    notes = [f"In {c.table.name}: {doubt}" for c in (first, second) for doubt in c.doubts]
    if outcome.has_few_spells:
        notes.append("A record holds few separate spells, so the p-value may be too small.")
    if len(some) < len(names):
        notes.append(f"Only {len(some)} of the {len(names):,} variables, at random, were compared.")
    if left_out := len(some) * (len(some) - 1) // 2 - len(i):
        notes.append(f"Pairs that one record hardly observes together were left out: {left_out:,}.")
    return Comparison(
        outcome.p_value,
        tuple((names[a], names[b]) for a, b in some[outcome.pairs].tolist()),
        np.transpose([each.chi()[i, j] for each in excesses]),
        outcome.pair_p_values,
        fraction,
        tuple(notes),
    )
