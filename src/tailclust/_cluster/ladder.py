"""Stand-ins for the points, from coarse to fine, on which the search for centres runs.

Small data stand for themselves, with repeats merged. Large data are first cut into strata, about
four for each cluster. The strata's means make a sketch, and draws from the strata make ever
larger subsamples. Small but wide data get a sketch too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._core.descent import Descent
from .._core.points import Points, distinct_rows, merge_repeats
from .._core.strata import Strata
from .._core.swap import Search
from .._core.trial import CenterTrial
from .._support.arrays import row_norms
from .._support.checks import Floats, Integers
from .budget import FULL, GLANCE
from .guided import has_costly_centers, rough_trial
from .rung import Rung

_FIRST_SAMPLE = 2048
_GROWTH = 4
_MAX_SAMPLES = 3
_PER_STRATUM = 256  # the most members that are averaged for the sketch
# Budgets are chosen as if the work were this many times greater, since more rungs follow.
_SKETCH_WORK_FACTOR = 8
_SAMPLE_WORK_FACTOR = 3


def ladder(
    points: Points, sizes: Sequence[int], distinct: Integers, rng: np.random.Generator
) -> Iterator[Rung]:
    """Yield the rungs for searches of these `sizes`. `distinct` lists max(sizes) angles."""
    k = max(sizes)
    first = max(_FIRST_SAMPLE, 40 * k)
    if points.n <= 2 * first:
        every = np.arange(points.n, dtype=np.int64)
        rows, totals = merge_repeats(points.angles, every, points.weights)
        whole = Rung(points if len(rows) == points.n else _subset(points, rows, totals), sizes)
        if whole.work > FULL.work and len(rows) > 20 * k:  # too wide to search in full
            yield from _sketch(points, _stratify(points, k, distinct, first // 2, rng), sizes, 2)
        yield whole
        return
    strata = _stratify(points, k, distinct, first // 2, rng)
    # Centres with more coordinates than the first sample has points would fit its noise.
    skipped = int(k * points.d > first)
    yield from _sketch(points, strata, sizes, cull=2 ** (1 + skipped))
    for step in range(skipped, _MAX_SAMPLES):
        size = first * _GROWTH**step
        is_last = points.n <= 2 * size
        sample = points if is_last else _subsample(points, strata, size, distinct, rng)
        most = GLANCE.work if step < 2 else math.inf
        # The first subsample can misjudge optima 0.3% apart; if all points come next, they judge.
        cull = 1 if step == 0 and points.n <= 2 * _GROWTH * size else 2
        yield Rung(sample, sizes, work_factor=_SAMPLE_WORK_FACTOR, most=most, rough=True, cull=cull)
        if is_last:
            return


def _subset(points: Points, rows: Integers, weights: Floats) -> Points:
    return Points(points.kernel, points.angles[rows], weights / weights.max())


def _merged(points: Points, rows: Integers, weights: Floats) -> Points:
    return _subset(points, *merge_repeats(points.angles, rows, weights))


def _stratify(
    points: Points, k: int, distinct: Integers, size: int, rng: np.random.Generator
) -> Strata:
    """Group the points roughly, around centres found among `size` of them."""
    rows = np.append(rng.integers(points.n, size=size), distinct)
    some = _merged(points, rows, points.weights[rows])
    count = len(distinct_rows(points.kernel, some.angles, 4 * k))
    trial = rough_trial(some, count) if has_costly_centers(some.kernel) else None
    search = Search(trial or CenterTrial(some, count, True), int(rows[0]))
    return Strata(points, *Descent(points, count).measure(search.centers()), count)


def _sketch(points: Points, strata: Strata, sizes: Sequence[int], cull: int) -> Iterator[Rung]:
    """Yield the strata's means, if enough differ. The more they explain, the larger the budget."""
    k = max(sizes)

    def mean(rows: Integers) -> Floats:
        weights = points.weights[rows]
        return np.asarray(np.einsum("i,ij", weights / weights.sum(), points.angles[rows]))

    means = np.array([mean(rows) for rows in strata.members(_PER_STRATUM)])
    lengths = row_norms(means, points.kernel.sphere_norm)
    masses = strata.masses[strata.masses > 0] * lengths  # as the members would pull on a centre
    sketch = Points(points.kernel, means / lengths[:, None], masses / masses.max())
    if len(distinct_rows(points.kernel, sketch.angles, k + 1)) > k:
        _, misfit = Descent(sketch, 1).measure(sketch.angles[[masses.argmax()]])
        between = float(np.sum(masses * np.maximum(misfit, 0)))
        explained = max(between / (between + strata.cost), 1e-6)
        yield Rung(sketch, sizes, work_factor=_SKETCH_WORK_FACTOR / explained**2, cull=cull)


def _subsample(
    points: Points, strata: Strata, size: int, distinct: Integers, rng: np.random.Generator
) -> Points:
    rows, weights = strata.draw(size, rng.random())
    # The distinct angles come too, with next to no weight, so that k clusters always exist.
    weights = np.append(weights / weights.max(), np.full(len(distinct), 1e-12))
    return _merged(points, np.append(rows, distinct), weights)
