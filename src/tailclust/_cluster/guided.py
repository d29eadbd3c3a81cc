"""The search on one rung for a plugin whose centres are costly to find.

The cosine search gives the starts. Swaps then go by the plugin's own costs, but with centres that
are guessed without calling it. Only if those guesses are poor do exact centres get a few swaps too.
On larger data, the cosine also shows which values of D are too large to be worth asking for.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core.descent import Descent
from .._core.kernel import Kernel
from .._core.location import Floors, Location, Median, Radial
from .._core.points import Points
from .._core.swap import Search
from .._core.table import TableTrial
from .._core.trial import CenterTrial
from .._dissimilarities import bind, get_dissimilarity
from .._support.checks import Floats
from .budget import GUESSING, MENDING
from .embedding import Embedding, cosine_distances, fit_embedding
from .rounds import Starts, search_rung, sizes_of
from .rung import TABLES_MOST, Rung

# Guesses that add more than this share to the cost also rank the partitions wrongly.
_POOR = 0.007
# Guesses that add less than this share are as good as exact centres, and replace the direct search.
_EXACT = 7e-4
# Floors must reach this share of D on average, or they would mislead the swaps and spare little.
_TIGHT = 0.88
# They cost a call for each centre, which pays only if the points have this many coordinates in all.
# With many variables, where D can be far dearer than its call, they start sooner.
_FLOORS_FROM, _WIDE_FLOORS_FROM, _WIDE = 30_000, 7_500, 25
# Polishing ends after two steps that each gain less than this share of the cost.
_TOLERANCE = 1e-4
# The cosine search's budget is chosen as if its work were this many times greater.
_GUIDE_WORK_FACTOR = 15
# The guesses are compared on one rough clustering, of this order at most, after so many steps.
_PILOT_ORDER, _PILOT_STEPS = 6, 8
# It takes evenly spaced points, and at least this many: about a hundred for each cluster.
_PILOT_SIZE = 600


class Guess(NamedTuple):
    embedding: Embedding
    location: Location
    excess_cost: float  # the share of the cost that exact centres would save
    is_exact: bool  # whether the guesses, once polished, are as good as exact centres
    pilot: Floats  # the centres of the rough clustering

    def stand_in(self, points: Points) -> Location | None:
        """The guess for these points, if it is as good as exact centres."""
        return Radial(points, *self.embedding) if self.is_exact else None


def rough_trial(points: Points, k: int) -> TableTrial:
    """A trial for a D of which nothing is known yet."""
    return TableTrial(Radial(points, 0, np.ones(points.d), 0), k)


def best_guess(points: Points, k: int) -> Guess:
    """Find which kind of guess suits the plugin on these points, and how well."""
    k, whole = min(k, _PILOT_ORDER), points
    if (step := points.n // _PILOT_SIZE) > 1:
        rows = slice(None, None, step)
        points = Points(points.kernel, whole.angles[rows].copy(), whole.weights[rows].copy())
    start = Search(rough_trial(points, k), 0).centers()
    embedding = fit_embedding(points.kernel, points.angles, start)
    locations = [Radial(points, *embedding), Median(points)]
    fits = [TableTrial(each, k).fit_clusters(start, _PILOT_STEPS) for each in locations]
    best = int(fits[1][0] < fits[0][0])
    cost, centers = fits[best]
    exact = Descent(points, k, False, _TOLERANCE).fit_clusters(start, centers)
    polished = Descent(points, k, False, _TOLERANCE, locations[best]).fit_clusters(start, centers)
    # A median's guess is not trusted, since it worsens in clusters smaller than the pilot's.
    is_exact = isinstance(locations[best], Radial) and polished * (1 - _EXACT) <= exact
    excess_cost = 1 - exact / cost if cost > 0 else 0
    location = Median(whole) if best else Radial(whole, *embedding)
    return Guess(embedding, location, excess_cost, is_exact, centers)


def stand_in_for(points: Points, k: int) -> Location | None:
    """Guesses that can replace the direct search for up to k centres, if there are any."""
    return best_guess(points, k).stand_in(points)


def find_floors(points: Points, images: Points, guess: Guess) -> Floors | None:
    """Floors for D, learnt from the rough clustering, if they are worth having."""
    if points.n * points.d < (_WIDE_FLOORS_FROM if points.d >= _WIDE else _FLOORS_FROM):
        return None
    values = points.kernel.evaluate(points.angles, guess.pilot)
    gaps = cosine_distances(guess.embedding, points.angles, guess.pilot)
    floors = Floors(Radial(points, *guess.embedding), images, gaps.ravel(), values.ravel())
    # They are judged at each point's nearest centre, since those are the values that compete.
    nearest = np.min([floors.below(center) for center in guess.pilot], axis=0)
    return floors if nearest.sum() > _TIGHT * values.min(axis=1).sum() else None


def needs_guesses(rung: Rung, starts: Starts) -> bool:
    """Whether exact centres are costly, and there is room for the searches' tables."""
    points = rung.points
    return has_costly_centers(points.kernel) and points.n * sum(sizes_of(starts)) <= TABLES_MOST


def tolerance(kernel: Kernel) -> float:
    """The share of a cluster's cost that is not worth polishing its centre for."""
    return _TOLERANCE if has_costly_centers(kernel) else 0


def has_costly_centers(kernel: Kernel) -> bool:
    """Only running moments are cheaper than guesses. A plugin's own update is not."""
    return not (kernel.linear or kernel.quadratic)


def search_by_guesses(
    rung: Rung, starts: Starts, seeds: Iterator[int], guess: Guess
) -> tuple[dict[int, list[Floats]], bool]:
    """Return what `search_rung` does."""
    points = rung.points
    cosine = bind(get_dissimilarity("cosine"), points.kernel.pool)
    images = Points(cosine, guess.embedding.forward(points.angles), points.weights)
    floors = find_floors(points, images, guess)
    if starts[max(starts)][0] is None:
        starts = _cosine_starts(rung, images, guess.embedding, starts, seeds)
    winners, contested = search_rung(
        rung,
        starts,
        seeds,
        lambda k: TableTrial(guess.location, k, rung.rough, floors),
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
    rung: Rung, images: Points, embedding: Embedding, starts: Starts, seeds: Iterator[int]
) -> Starts:
    """Search the points' images with cosine."""
    kernel = rung.points.kernel
    guide = Rung(images, sizes_of(starts), work_factor=_GUIDE_WORK_FACTOR, rough=rung.rough, cull=1)
    return {
        k: [embedding.back(centers, kernel.sphere_norm) for centers in found]
        for k, found in search_rung(guide, starts, seeds)[0].items()
    }
