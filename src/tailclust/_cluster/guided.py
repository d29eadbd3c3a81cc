"""The search on one rung for a plugin whose centres are costly to find.

The cosine search gives the starts. Swaps then go by the plugin's own costs, but with centres that
are guessed without calling it. Only if those guesses are poor do exact centres get a few swaps too.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core.descent import Descent
from .._core.kernel import Kernel
from .._core.location import Location, Median, Radial
from .._core.points import Points
from .._core.swap import Search
from .._core.table import TableTrial
from .._core.trial import CenterTrial
from .._dissimilarities import bind, get_dissimilarity
from .._support.checks import Floats
from .budget import GUESSING, MENDING
from .embedding import Embedding, fit_embedding
from .rounds import Starts, search_rung, sizes_of
from .rung import TABLES_MOST, Rung

# Guesses that add more than this share to the cost also rank the partitions wrongly.
_POOR = 0.007
# Polishing ends after two steps that each gain less than this share of the cost.
_TOLERANCE = 1e-4
# The cosine search's budget is chosen as if its work were this many times greater.
_GUIDE_WORK_FACTOR = 15
# The guesses are compared on one rough clustering, of this order at most, after so many steps.
_PILOT_ORDER, _PILOT_STEPS = 6, 8


class Guess(NamedTuple):
    embedding: Embedding
    location: Location
    excess_cost: float  # the share of the cost that exact centres would save


def best_guess(points: Points, k: int) -> Guess:
    """Find which kind of guess suits the plugin on these points, and how well."""
    k = min(k, _PILOT_ORDER)
    start = Search(TableTrial(Radial(points, 0, np.ones(points.d), 0), k), 0).centers()
    embedding = fit_embedding(points.kernel, points.angles, start)
    locations = [Radial(points, *embedding), Median(points)]
    fits = [TableTrial(each, k).fit_clusters(start, _PILOT_STEPS) for each in locations]
    best = int(fits[1][0] < fits[0][0])
    cost, centers = fits[best]
    exact = Descent(points, k, False, _TOLERANCE).fit_clusters(start, centers)
    return Guess(embedding, locations[best], 1 - exact / cost if cost > 0 else 0)


def needs_guesses(rung: Rung, starts: Starts) -> bool:
    """Whether exact centres are costly, and there is room for the searches' tables."""
    points = rung.points
    return _has_costly_centers(points.kernel) and points.n * sum(sizes_of(starts)) <= TABLES_MOST


def tolerance(kernel: Kernel) -> float:
    """The share of a cluster's cost that is not worth polishing its centre for."""
    return _TOLERANCE if _has_costly_centers(kernel) else 0


def _has_costly_centers(kernel: Kernel) -> bool:
    return not (kernel.linear or kernel.quadratic or (kernel.compiled and kernel.has_center))


def search_by_guesses(
    rung: Rung, starts: Starts, seeds: Iterator[int]
) -> tuple[dict[int, list[Floats]], bool]:
    """Return what `search_rung` does."""
    guess = best_guess(rung.points, max(starts))
    if starts[max(starts)][0] is None:
        starts = _cosine_starts(rung, guess.embedding, starts, seeds)
    winners, contested = search_rung(
        rung,
        starts,
        seeds,
        lambda k: TableTrial(guess.location, k, rung.rough),
        rung.budget(GUESSING),
    )
    if guess.excess_cost > _POOR:
        winners, _ = search_rung(
            rung,
            winners,
            seeds,
            lambda k: CenterTrial(rung.points, k, True),
            rung.budget(MENDING),
        )
    return winners, contested


def _cosine_starts(
    rung: Rung, embedding: Embedding, starts: Starts, seeds: Iterator[int]
) -> Starts:
    """Search the points' images with cosine."""
    points, kernel = rung.points, rung.points.kernel
    cosine = bind(get_dissimilarity("cosine"), kernel.pool)
    images = Points(cosine, embedding.forward(points.angles), points.weights)
    guide = Rung(images, sizes_of(starts), work_factor=_GUIDE_WORK_FACTOR, rough=rung.rough, cull=1)
    return {
        k: [embedding.back(centers, kernel.sphere_norm) for centers in found]
        for k, found in search_rung(guide, starts, seeds)[0].items()
    }
