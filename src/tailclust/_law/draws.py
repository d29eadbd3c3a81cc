"""Random rows from the law.

Points are proposed from each source, and kept with the probability of its share. Each variable is
then ranked, and given the order statistics of its own margin, so that every margin is exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Flags, Floats, Integers
from .._support.threads import Pool
from .conditional import ConditionalModel, Extensions, ParentRows
from .law import Block, Exceedance, Law
from .quadrature import quadrature
from .scores import laplace_tail, to_laplace

# Ranks need this many rows to stand for probabilities, or as many as make this many values.
_LEAST_ROWS, _LEAST_VALUES = 20_000, 2**24
# At most this many points are proposed at once, and this many values written at once.
_ROUND, _AT_ONCE = 2**21, 2**18
# A conditional sample is drawn from a quadrature of about this many values.
_REFINED_VALUES = 2**24

Kept = list[tuple[ParentRows, Extensions]]
#: An array in single or double precision.
Scratch = np.ndarray[Any, np.dtype[np.floating[Any]]]


def _keep(
    model: ConditionalModel, source: ParentRows, rows: float, rng: np.random.Generator
) -> tuple[ParentRows, Extensions]:
    """The points that a source contributes to a Poisson number of rows, of mean `rows`."""
    replicates = np.arange(model.n_replicates)
    fits = np.repeat(replicates, rng.poisson(rows * source.mass[replicates] / len(replicates)))
    points = model.choose(source, fits, rng.random(len(fits)), rng.exponential(size=len(fits)), rng)
    if source.variable is None or model.Y.shape[1] == 1:
        return source, points
    values = model.extend(source, points, np.empty((len(fits), model.thresholds.shape[1])))
    kept = rng.random(len(fits)) < model.shares(source, points, values)
    return source, points.take(np.flatnonzero(kept))


def _propose(
    model: ConditionalModel,
    sources: Sequence[ParentRows],
    rows: float,
    rng: np.random.Generator,
    pool: Pool,
) -> Kept:
    rounds = math.ceil(rows * sum(source.mass.mean() for source in sources) / _ROUND) or 1
    tasks = zip([*sources] * rounds, rng.spawn(len(sources) * rounds), strict=True)
    return pool.map(lambda task: _keep(model, task[0], rows / rounds, task[1]), tasks)


def _count(kept: Kept) -> int:
    return sum(len(points.y) for _, points in kept)


def _ordinary(model: ConditionalModel, n: int, rng: np.random.Generator, pool: Pool) -> Kept:
    """Exactly n rows."""
    kept: Kept = []
    if n == 0:
        return kept
    while (lacking := n - _count(kept)) > 0:
        kept += _propose(model, model.sources, 1.05 * lacking + 20, rng, pool)
    sizes = [len(points.y) for _, points in kept]
    surplus = rng.multivariate_hypergeometric(sizes, sum(sizes) - n)
    for place in np.flatnonzero(surplus):
        source, points = kept[place]
        spared = rng.choice(sizes[place], surplus[place], replace=False)
        kept[place] = source, points.take(np.delete(np.arange(sizes[place]), spared))
    return kept


def _write(
    model: ConditionalModel, kept: Kept, out: Scratch, columns: Integers, pool: Pool
) -> None:
    """Fill these `columns` of `out` with the points, a few at a time."""
    ends = np.cumsum([len(points.y) for _, points in kept], dtype=np.int64)

    def write(task: tuple[tuple[ParentRows, Extensions], Scratch]) -> None:
        ((source, points), rows), step = task, max(_AT_ONCE // len(columns), 1)
        for start in range(0, len(rows), step):
            some = points.take(np.arange(start, min(start + step, len(rows))))
            values = np.empty((len(some.y), len(columns)), order="F")
            rows[start : start + step, columns] = model.extend(source, some, values)

    pool.map(write, zip(kept, np.split(out, ends[:-1]) if kept else [], strict=True))


class Column(NamedTuple):
    """One variable of a sample, from its most extreme row down."""

    variable: int
    rows: Integers
    log_tails: Floats


def _ranked(
    block: Block,
    columns: Sequence[Scratch],
    places: Integers,
    margin: Callable[[int, Floats, np.random.Generator], Floats],
    use: Callable[[Column], object],
    rng: np.random.Generator,
    pool: Pool,
) -> None:
    """Hand on each of the block's columns, whose row r goes to places[r], with the log tail
    probabilities that `margin` gives to its falling values.
    """

    def rank(task: tuple[int, np.random.Generator]) -> None:
        values, variable = columns[task[0]], int(block.members[task[0]])
        falling = np.argsort(values)[::-1]
        log_tails = margin(variable, values[falling].astype(float), task[1])
        use(Column(variable, places[falling], log_tails))

    pool.map(rank, enumerate(rng.spawn(len(columns))))


def _uniform_order_statistics(variable: int, falling: Floats, rng: np.random.Generator) -> Floats:
    arrivals = np.cumsum(rng.standard_exponential(len(falling) + 1))
    return np.log(arrivals[:-1] / arrivals[-1])


def draw_rows(
    blocks: Sequence[Block],
    n: int,
    use: Callable[[Column], object],
    rng: np.random.Generator,
    pool: Pool,
) -> None:
    """Draw n rows, and hand each variable to `use`."""
    for block in blocks:
        size = max(n, min(_LEAST_ROWS, _LEAST_VALUES // len(block.members)))
        Y = np.empty((size, len(block.members)), order="F")
        own = size - rng.binomial(size, block.normal.weight)
        columns = np.arange(len(block.members))
        _write(block.model, _ordinary(block.model, own, rng, pool), Y[:own], columns, pool)
        Y[own:] = to_laplace(block.normal.draw(Y[own:].shape, rng))

        def use_first(column: Column, whole: bool = size == n) -> None:
            kept = slice(None) if whole else column.rows < n
            use(Column(column.variable, column.rows[kept], column.log_tails[kept]))

        _ranked(
            block, [*Y.T], rng.permutation(size), _uniform_order_statistics, use_first, rng, pool
        )


class Storms:
    """The peaks of the storms in a stretch of `rows` rows.

    `peaks(i)` flags the rows of the record that are the peak of one of variable i's storms. Only
    those are extended, to levels whose tail probability is under `tails(i)`. In one block's
    storm, the other blocks are ordinary.
    """

    def __init__(
        self,
        law: Law,
        rows: float,
        peaks: Callable[[int], Flags],
        tails: Callable[[int], float],
        rng: np.random.Generator,
        pool: Pool,
    ) -> None:
        self._blocks, self._rng, self._pool, self._kept = law.blocks, rng, pool, []
        for block in law.blocks:
            members = block.members[: len(block.model.sources) - 1]
            model = block.model.above(-np.log([2 * tails(i) for i in members]))
            pairs = zip(model.sources, members, strict=True)
            sources = [_restricted(source, peaks(i)[source.rows]) for source, i in pairs]
            self._kept.append(_propose(model, sources, rows, rng, pool))

    def __len__(self) -> int:
        return sum(map(_count, self._kept))

    def draw(
        self,
        margin: Callable[[int, Floats, np.random.Generator], Floats],
        use: Callable[[Column], object],
        scratch: Scratch,
    ) -> None:
        """`margin` turns a variable's falling Laplace values into log tail probabilities.

        `scratch` has shape (storms, variables). Each column is free again once it is handed on.
        """
        n, rng, pool = len(self), self._rng, self._pool
        places, start = rng.permutation(n), 0
        for block, kept in zip(self._blocks, self._kept, strict=True):
            own = _count(kept)
            points = kept + _ordinary(block.model, n - own, rng, pool)
            _write(block.model, points, scratch, block.members, pool)
            places_here = np.roll(places, -start)
            rng.shuffle(places_here[own:])
            _ranked(
                block, [scratch[:, i] for i in block.members], places_here, margin, use, rng, pool
            )
            start += own


def _restricted(source: ParentRows, kept: Flags) -> ParentRows:
    weights = np.diff(source.cumulative, prepend=0, axis=1) * kept + 1e-300
    cumulative = np.cumsum(weights, axis=1)
    share = cumulative[:, -1]
    return source._replace(cumulative=cumulative / share[:, None], mass=source.mass * share)


def draw_given(
    law: Law,
    condition: Exceedance,
    n: int,
    use: Callable[[Column], object],
    rng: np.random.Generator,
    pool: Pool,
) -> None:
    """As `draw_rows`, given a condition."""
    involved = [block for block in law.blocks if condition.tails[block.members].any()]
    draw_rows([block for block in law.blocks if block not in involved], n, use, rng, pool)
    every = condition.needed == np.count_nonzero(condition.tails)
    if len(involved) > 1 and not every:  # the count ties the blocks together
        places = np.sort(np.concatenate([block.members for block in involved]))
        involved = [Block(places, law.columns, law.patterns)]
    for block in involved:
        tails = condition.tails[block.members]
        needed = int(np.count_nonzero(tails)) if every else condition.needed
        drawn = _resampled(block.model, tails, needed, n, rng)

        def hand_on(i: int, block: Block = block, drawn: Floats = drawn) -> None:
            rows = np.argsort(drawn[i])
            use(Column(int(block.members[i]), rows, np.log(drawn[i, rows])))

        pool.map(hand_on, range(len(tails)))


def _resampled(
    model: ConditionalModel, tails: Floats, needed: int, n: int, rng: np.random.Generator
) -> Floats:
    """Tail probabilities of shape (variables, n), from the points that meet a condition."""
    refinement = int(np.clip(_REFINED_VALUES / (model.n_fits * 2**12 * len(tails)), 1, 4))
    above, weights, _ = quadrature(model, refinement, int(rng.integers(2**62)))
    above, weights, named = above[:-2], weights[:-2], np.flatnonzero(tails)
    room = np.sort(tails[named, None] - above[:, named], axis=1)[:, -needed:]
    # If the variables are too opposed to pass together, take the points in which most of them do.
    masses = next(
        masses
        for rank in range(needed)
        if (masses := np.clip(room[:, rank], 0, weights).ravel()).any()
    )
    chosen = rng.choice(len(masses), n, p=masses / masses.sum())
    fits, points = np.divmod(chosen, weights.shape[1])
    drawn = above[fits, :, points].T + (1 - rng.random(n)) * masses[chosen]
    # Points are drawn more than once, so the other variables are smoothed as the residuals were.
    plus, minus = rng.integers(n, size=(2, n))
    for i in np.flatnonzero(tails == 0):
        y = to_laplace(-np.log(drawn[i].clip(1e-300, 1 - 1e-16)))
        drawn[i] = laplace_tail(y + model.bandwidth / 2 * (y[plus] - y[minus]))
    passing = (drawn[named] <= tails[named, None] * (1 + 1e-9)).sum(axis=0)
    for i in named:  # the law's normal part makes up the count
        raised = (passing < needed) & (drawn[i] > tails[i] * (1 + 1e-9))
        drawn[i, raised] = tails[i] * (1 - rng.random(raised.sum()))
        passing += raised
    return drawn.clip(1e-300, 1)
