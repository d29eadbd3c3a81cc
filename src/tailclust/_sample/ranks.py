"""The rank transform to Fréchet margins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from .._core import ranks
from .._screening.order_statistics import OrderStatistics, knot_ranks
from .._support import checks
from .._support.checks import Floats, Integers
from .._support.threads import Pool
from .._table.names import find_column, labelled

End: TypeAlias = Literal["upper", "lower"]
Tail: TypeAlias = End | Sequence[End] | Mapping[Any, End]


def to_frechet(margins: OrderStatistics, values: Floats) -> Floats:
    """Put new rows on the training scale. Past the training maximum, F is n / (n + 1)."""
    out = np.empty(values.shape)
    tables: dict[int, Floats] = {}
    for j, sign in enumerate(margins.signs):
        n, ranks, knots = margins.column(j)
        if n not in tables:
            tables = {n: _frechet_quantiles(np.append(ranks, n**2 / (n + 1)), n, margins.alpha)}
        out[:, j] = tables[n][np.searchsorted(knots, sign * values[:, j])]
    out[np.isnan(values)] = np.nan
    return out


def _frechet_quantiles(counts: np.ndarray[Any, Any], n: int, alpha: float) -> Floats:
    """Return (-log(counts / n)) ** (-1 / alpha), which is 0 at a count of 0."""
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        table = np.subtract(counts, n, dtype=np.float64)
        table /= n
        np.negative(np.log1p(table, out=table), out=table)
        np.power(table, -1 / alpha, out=table)
    if not table[-1] < 1e305:
        raise ValueError(f"alpha = {alpha:g} makes the largest values overflow; use a larger alpha")
    return table


def tail_signs(
    tail: Tail, columns: Sequence[str], chosen: Sequence[int] = (), usual: Sequence[str] = ()
) -> Floats:
    """Return 1 for each upper tail and -1 for each lower one, of all columns or the `chosen`.

    A column that a dict leaves out has its `usual` tail, or else the upper.
    """
    chosen, usual = chosen or range(len(columns)), usual or ["upper"] * len(columns)
    if isinstance(tail := labelled(tail), Mapping):
        named = {find_column(key, columns, "tail"): side for key, side in tail.items()}
        sides = [named.get(j, usual[j]) for j in chosen]
    else:
        sides = list(tail) if np.ndim(tail) == 1 else [tail] * len(chosen)
    if len(sides) != len(chosen):
        raise ValueError(f"tail must have one entry for each of the {len(chosen)} columns")
    lower = [checks.choice(side, "tail", ("upper", "lower")) == "lower" for side in sides]
    return np.where(lower, -1.0, 1.0)


def rank_columns(
    values: Floats, n_missing: Integers | None, signs: Floats, alpha: float, pool: Pool
) -> OrderStatistics:
    """Standardise, in place, values whose columns are contiguous: each on what it has."""
    n = len(values)
    table = _frechet_quantiles(np.arange(n), n, alpha)
    wanted = knot_ranks(n)
    knots = np.empty((len(wanted), len(signs)), order="F")

    def rank(j: int) -> None:
        column = values[:, j]
        if signs[j] < 0:
            np.negative(column, out=column)
        if n_missing is None or n_missing[j] == 0:
            ranks.apply_ranks(column, table, wanted, knots[:, j])
            return
        observed = ~np.isnan(column)
        own, size = column[observed], n - int(n_missing[j])
        levels = _frechet_quantiles(np.arange(size), size, alpha)
        ranks.apply_ranks(own, levels, np.maximum(wanted - n_missing[j], 0), knots[:, j])
        column[observed] = own

    pool.map(rank, range(len(signs)))
    return OrderStatistics(n, alpha, signs, wanted, knots, n_missing)
