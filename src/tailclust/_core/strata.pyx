"""Samples from groups of points. Each takes one pass, and none sorts the points."""

cimport cython
from libc.math cimport ceil
from libc.stdint cimport int32_t, int64_t

from .points cimport Points

import numpy as np

cdef double LEAST_MISFIT = 1e-9  # float32 can give zero, or less


@cython.final
cdef class Strata:
    """Points in `count` groups, by `labels`, (n,). `misfit`, (n,), is each one's D from its group.

    Half the draws go by a point's share of the cost and half by its share of its stratum, so
    that neither a far nor a small group is missed.
    """

    cdef Points points
    cdef const int32_t[::1] labels
    cdef const float[::1] misfit
    cdef object sizes, costs
    cdef readonly object masses
    cdef readonly double cost

    def __init__(self, Points points, const int32_t[::1] labels, const float[::1] misfit,
                 int64_t count):
        self.points, self.labels, self.misfit = points, labels, misfit
        self.sizes = np.zeros(count, dtype=np.int64)
        self.masses, self.costs = np.zeros((2, count))
        cdef int64_t[::1] sizes = self.sizes
        cdef double[::1] masses = self.masses, costs = self.costs
        cdef int64_t i
        with nogil:
            for i in range(points.n):
                sizes[labels[i]] += 1
                masses[labels[i]] += points.w[i]
                costs[labels[i]] += points.w[i] * max(misfit[i], LEAST_MISFIT)
        self.cost = self.costs.sum()

    def members(self, int64_t most):
        """Return, for each stratum that has any, up to `most` of its rows at even steps."""
        step_array = np.maximum(-(-self.sizes // most), 1)
        cdef int64_t[::1] steps = step_array, waits, taken
        waits, taken = np.zeros((2, len(step_array)), dtype=np.int64)
        row_array = np.empty((len(step_array), most), dtype=np.int64)
        cdef int64_t[:, ::1] rows = row_array
        cdef int64_t i, c
        with nogil:
            for i in range(self.points.n):
                c = self.labels[i]
                if waits[c] == 0:
                    rows[c, taken[c]] = i
                    taken[c] += 1
                    waits[c] = steps[c]
                waits[c] -= 1
        return [row_array[c, :taken[c]] for c in range(len(step_array)) if taken[c] > 0]

    def draw(self, int64_t size, double phase):
        """Return `size` rows, and weights that give each stratum its true mass.

        The points' odds are laid end to end, stratum by stratum, and `size` evenly spaced ticks
        fall on them, the first at `phase` of a step. Rounding may lose a tick.
        """
        count = len(self.masses)
        shares = 1 / np.maximum(count * self.masses, 1e-300)
        totals = shares * self.masses + self.costs / self.cost
        cdef double step = totals.sum() / size, start = 0, per_cost = 1 / self.cost, odds
        cdef double[::1] per_mass = shares, ahead = np.empty(count)
        cdef int64_t[::1] ticks = np.empty(count, dtype=np.int64)
        row_array, weight_array = np.zeros(size, dtype=np.int64), np.zeros(size)
        cdef int64_t[::1] rows = row_array
        cdef double[::1] weights = weight_array
        cdef int64_t i, c
        for c in range(count):
            ticks[c] = max(<int64_t> ceil(start / step - phase), 0)
            ahead[c] = (ticks[c] + phase) * step - start
            start += totals[c]
        with nogil:
            for i in range(self.points.n):
                c = self.labels[i]
                odds = per_mass[c] + max(self.misfit[i], LEAST_MISFIT) * per_cost
                ahead[c] -= odds * self.points.w[i]
                while ahead[c] < 0 and ticks[c] < size:
                    rows[ticks[c]], weights[ticks[c]] = i, 1 / odds
                    ticks[c] += 1
                    ahead[c] += step
        drawn, found = row_array[weight_array > 0], weight_array[weight_array > 0]
        labels = np.asarray(self.labels)[drawn]
        return drawn, found * (self.masses[labels] / np.bincount(labels, found)[labels])
