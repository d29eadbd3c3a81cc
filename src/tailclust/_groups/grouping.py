"""`group_variables`: from a raw table to its groups."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._covariates.drift import Changes
from .._covariates.wording import describe_drift
from .._dissimilarities import Dissimilarity, bind, get_dissimilarity
from .._fitting.spells import is_about_a_cycle
from .._sample.ranks import Tail
from .._support import checks
from .._support.checks import Count, Seed
from .._support.public import public
from .._support.threads import Pool, progress_bar
from .._table.gaps import Missing
from .._table.names import describe_columns
from .._time.runs import Run, check_run
from .coding import CodedTable, code_table
from .excesses import Excesses
from .regroup import Finding, compared_variables, find_groups
from .result import VariableGroups, check_number

# With fewer rows, halves of the record are too short to give a correlation.
_LEAST_ROWS = 20


@public
def group_variables(
    X: Any,
    n_groups: Count | None = None,
    *,
    dissimilarity: str | Dissimilarity = "pc",
    tail: Tail = "upper",
    missing: Missing = "raise",
    decluster: Run | None = None,
    index: Any = None,
    season: bool = False,
    covariates: Any = None,
    random_state: Seed = 0,
    n_jobs: Count | None = None,
    progress: bool = False,
) -> VariableGroups:
    """Find the groups of variables that are extreme together, and how firm each group is.

    `fit` clusters the extreme rows, and finds kinds of event. This clusters the columns, so that
    each variable is in one group. The method is tailclust's own, and lies outside the theorem of
    the paper that `fit` follows.

    Parameters
    ----------
    X : table of shape (n, d)
        As for `fit`. Rows are taken to be in time order, unless they have dates.
    n_groups : int, optional
        From 1 to d. By default the data choose it.
    dissimilarity : str or Dissimilarity
        A name from `list_dissimilarities`, or an instance.
    tail, index, season, covariates
        As for `fit`.
    missing : "raise", "drop" or "partial"
        Refuse a gap, leave out each row that has one, or compare each pair in the rows that have
        both.
    decluster : int, str or timedelta, optional
        Replace each value by its variable's peak within this many rows, or this time, either way.
        Use it if a storm reaches the variables on different days.
    random_state : int or numpy.random.Generator, optional
        Fixes the search and the resamples.
    n_jobs : int, optional
        Threads: one by default, and -1 for every CPU. The result is the same for any number.
    progress : bool
        Show a progress bar; needs tqdm.

    Returns
    -------
    VariableGroups

    See Also
    --------
    fit : The patterns of the extreme rows, whose sets of variables may overlap.
    tailclust.plot.groups, tailclust.plot.map

    Notes
    -----
    Each variable is ranked, and put on the exponential scale. Its angle is its row of a root
    of the correlation matrix of these scores, and the angles are clustered as `cluster` does.
    The number of groups has the best silhouette. All this is repeated for the excesses over ever
    higher levels, whose groups prevail if they contradict those of the level before. The
    stabilities come from resampling blocks of rows.

    References
    ----------
    Rousseeuw (1987), J. Comput. Appl. Math. 20, 53-65, for the silhouette.

    Hennig (2007), Comput. Statist. Data Anal. 52, 258-271, for the stability.

    Examples
    --------
    Three sectors under one market factor:

    >>> import numpy as np
    >>> import tailclust as tc
    >>> shocks = np.random.default_rng(0).standard_t(3, (3000, 10))
    >>> X = shocks[:, :1] + shocks[:, [1, 1, 2, 2, 3, 3]] + shocks[:, 4:]
    >>> tc.group_variables(X)
    3 groups of 6 variables in 3,000 rows (clear)
    Group 0 (stability 1.00): x0, x1
    Group 1 (stability 1.00): x2, x3
    Group 2 (stability 1.00): x4, x5
    """
    dissimilarity, run = get_dissimilarity(dissimilarity), check_run(decluster)
    n_groups = None if n_groups is None else checks.integer(n_groups, "n_groups")
    changes = Changes.checked(season, covariates)
    seed = checks.draw_seed(random_state)
    with Pool(n_jobs) as pool, progress_bar(progress, 3, "groups") as advance:
        coded = code_table(
            X, "X", tail=tail, missing=missing, index=index, run=run, changes=changes, pool=pool
        )
        (n, d), table = coded.codes.shape, coded.table
        if n < _LEAST_ROWS:
            raise ValueError(f"X has too few rows ({n}) to group its variables; give {_LEAST_ROWS}")
        if n_groups is not None:
            check_number(n_groups, "n_groups", d)
        advance()
        found = find_groups(coded.codes, bind(dissimilarity, pool), seed)
        advance()
        notes = [*map(str, coded.doubts), found.doubt, *_remarks(coded, found, seed)]
        # Groups that share a season are still groups, and they recur in another record.
        is_sound = all(is_about_a_cycle(doubt.text) for doubt in coded.doubts)
        groups = VariableGroups(
            *found.grouping,
            clear=is_sound and not found.doubt,
            columns=table.columns,
            notes=tuple(filter(None, notes)),
            _codes=coded.codes,
            _fraction=found.fraction,
            _alone=found.alone,
            _dissimilarity=dissimilarity,
            _seed=seed,
            _grid=table.grid,
        )
        return groups if n_groups is None else groups._at(n_groups, pool)


def _remarks(coded: CodedTable, found: Finding, seed: int) -> Iterator[str]:
    table, d = coded.table, coded.codes.shape[1]
    if coded.drift is not None:
        yield f"{describe_drift(coded.drift, table.columns)}."
    if found.is_overruled:
        yield (
            f"The most extreme {100 * found.fraction:.2g}% of the values group the variables "
            "otherwise than ordinary rows do. These are the extremes' groups."
        )
    if len(some := compared_variables(d, seed)) < d:
        yield (
            f"The groups were found among {len(some):,} of the variables, and then each joined "
            f"the nearest. A group of under {5 * d // len(some):,} may have been missed."
        )
    if len(table.dropped):
        yield f"{len(table.dropped):,} of {table.n_given:,} rows were dropped for missing values."
    if table.n_missing is not None:
        share = table.n_missing.mean() / table.n_rows
        yield f"{100 * share:.2g}% of the values are missing; a pair uses the rows with both."
        shared_rows = Excesses.at(coded.codes[:, some], found.fraction).moments()[0]
        if len(apart := np.argwhere(np.triu(shared_rows == 0))):
            yield (
                f"Some pairs were never observed together ({len(apart):,}), such as "
                f"{describe_columns(some[apart[0]], table.names)}. Their dependence is taken from "
                "similar variables, if there are any."
            )
