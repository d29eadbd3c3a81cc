"""Descent on a table of D from every point to every centre, for a plugin whose calls are dear.

A step guesses new centres for the clusters that have changed. One call of the kernel then gives
their columns of the table, which both judge the guesses and reassign the points.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy, memset

from .cpu cimport TILE
from .location cimport Location
from .support cimport allocate, block_rows, round_up, to_sphere
from .trial cimport AngleTrial

import numpy as np


cdef enum:
    MAX_STEPS = 60

cdef double PATIENCE = 4     # a descent is expected to gain at most this many falls like its last
cdef double TOLERANCE = 2e-5  # of the cost; the guesses are no more exact than this


@cython.final
cdef class TableTrial(AngleTrial):
    """Costs are true, but centres are only as good as the `location` guesses them."""

    cdef Location location
    cdef float[:, ::1] table, kept_table, offers  # a row for each centre
    cdef double[:, ::1] measured   # the centres that `table` is for
    cdef double[:, ::1] guesses
    cdef double[:, ::1] packed
    cdef int64_t[::1] listed, counts
    cdef int32_t[::1] members, kept_members, nearest
    cdef float[::1] own, other
    cdef double[::1] gains
    cdef uint8_t[::1] restless     # whether a cluster's centre might still improve

    def __init__(self, Location location, int64_t k, bint rough=False):
        AngleTrial.__init__(self, location.points, k, rough)
        cdef int64_t size = round_up(self.points.n, TILE)
        self.location = location
        self.table, self.kept_table, self.offers = np.zeros((3, k, size), np.float32)
        self.measured, self.guesses, self.packed = np.zeros((3, k, self.width))
        self.listed, self.counts = np.zeros((2, k), np.int64)
        self.members, self.kept_members, self.nearest = np.zeros((3, size), np.int32)
        self.own, self.other = np.zeros((2, size), np.float32)
        self.gains, self.restless = np.zeros(k), np.zeros(k, np.uint8)
        self.labels, self.first, self.second = &self.members[0], &self.own[0], &self.other[0]

    def fit_clusters(self, const double[:, ::1] start, int64_t n_steps):
        """Return the cost and centres after steps in which no point leaves its nearest start."""
        cdef int64_t c, _step
        cdef double cost
        with nogil:
            for c in range(self.k):
                self.put(c, &start[c, 0])
            self.update_table()
            cost = self.reassign()
            for _step in range(n_steps):
                cost -= self.move_centers(0)
        return cost, np.array(self.centers)

    cdef int evaluate(self, const double *centers, int64_t count, float *out) except -1 nogil:
        """Write D from every point to each of the first `count` centres, as rows of a table."""
        cdef int64_t n = self.points.n, stride = self.table.shape[1], start = 0, i, c
        cdef int64_t step = min(n, block_rows(count))
        cdef double *values = allocate(step * count)
        try:
            while start < n:
                step = min(step, n - start)
                self.points.kernel.pairwise(
                    &self.points.x[start, 0], step, centers, count, self.width, values)
                for c in range(count):
                    for i in range(step):
                        out[c * stride + start + i] = <float> values[i * count + c]
                start += step
        finally:
            free(values)
        return 0

    cdef int64_t enlist(self, int64_t count, int64_t c, const double *center) noexcept nogil:
        """Add a new centre for cluster c to the `count` that wait to be measured."""
        memcpy(&self.packed[count, 0], center, self.width * sizeof(double))
        self.listed[count] = c
        return count + 1

    cdef void adopt(self, int64_t entry) noexcept nogil:
        cdef int64_t c = self.listed[entry]
        self.put(c, &self.packed[entry, 0])
        memcpy(&self.measured[c, 0], &self.packed[entry, 0], self.width * sizeof(double))
        memcpy(&self.table[c, 0], &self.offers[entry, 0], self.points.n * sizeof(float))

    cdef int update_table(self) except -1 nogil:
        """Measure the centres that were put since the table was last right."""
        cdef int64_t count = 0, c, entry
        for c in range(self.k):
            if memcmp(&self.centers[c, 0], &self.measured[c, 0], self.width * sizeof(double)):
                count = self.enlist(count, c, &self.centers[c, 0])
                self.restless[c] = True
        if count > 0:
            self.evaluate(&self.packed[0, 0], count, &self.offers[0, 0])
        for entry in range(count):
            self.adopt(entry)
        return 0

    cdef int to_point(self, int64_t i, float *out) except -1 nogil:
        return self.evaluate(&self.points.x[i, 0], 1, out)

    cdef int to_center(self, int64_t c, float *out) except -1 nogil:
        self.update_table()
        memcpy(out, &self.table[c, 0], self.points.n * sizeof(float))
        return 0

    cdef int from_point(self, int64_t i, double *out) except -1 nogil:
        cdef int64_t c
        self.update_table()
        for c in range(self.k):
            out[c] = self.table[c, i]
        return 0

    cdef double reassign(self) noexcept nogil:
        """Send each point to its nearest centre, and return the cost."""
        cdef int64_t n = self.points.n, i
        cdef float *own = &self.own[0]
        cdef float *other = &self.other[0]
        cdef int32_t *nearest = &self.nearest[0]
        cdef const float *row
        cdef float value, least
        cdef double cost = 0
        cdef int32_t c
        for i in range(n):
            own[i], other[i], nearest[i] = self.table[0, i], 1, 0
        for c in range(1, <int32_t> self.k):
            row = &self.table[c, 0]
            for i in range(n):  # without a branch, so that compilers vectorise it
                value, least = row[i], own[i]
                nearest[i] += (c - nearest[i]) & -<int32_t> (value < least)
                own[i] = min(value, least)
        for i in range(n):
            cost += self.points.w[i] * own[i]
            if nearest[i] != self.members[i]:
                self.restless[nearest[i]] = self.restless[self.members[i]] = True
                self.members[i] = nearest[i]
        return cost

    cdef void find_seconds(self) noexcept nogil:
        cdef float *other = &self.other[0]
        cdef const float *row
        cdef int64_t i
        cdef int32_t c
        for c in range(<int32_t> self.k):
            row = &self.table[c, 0]
            for i in range(self.points.n):
                other[i] = min(other[i], row[i] + <float> (self.labels[i] == c))

    cdef double move_centers(self, double notable) except -1 nogil:
        """Move each restless centre to its guess if that is better, and return the gain."""
        cdef int64_t count = 0, c, i
        cdef double gain = 0
        memset(&self.counts[0], 0, self.k * sizeof(int64_t))
        for i in range(self.points.n):
            self.counts[self.members[i]] += 1
        for c in range(self.k):
            self.restless[c] &= self.counts[c] > 0
        self.location.suggest(self.labels, self.first, &self.restless[0], self.k,
                              &self.centers[0, 0], &self.guesses[0, 0])
        for c in range(self.k):
            self.counts[c], self.gains[c] = -1, 0
            if self.restless[c] and to_sphere(
                    &self.guesses[c, 0], self.width, self.points.kernel.sphere_norm):
                self.counts[c] = count
                count = self.enlist(count, c, &self.guesses[c, 0])
        if count > 0:
            self.evaluate(&self.packed[0, 0], count, &self.offers[0, 0])
        for i in range(self.points.n):
            c = self.members[i]
            if self.counts[c] >= 0:
                self.gains[c] += self.points.w[i] * (self.own[i] - self.offers[self.counts[c], i])
        for c in range(self.k):
            self.restless[c] = self.gains[c] > notable
            if self.gains[c] > 0:
                self.adopt(self.counts[c])
                gain += self.gains[c]
        for i in range(self.points.n):
            self.own[i] = self.table[self.members[i], i]
        return gain

    cdef double descend(self, double limit, double record) except -1 nogil:
        cdef double cost, before, fall, hope
        cdef int64_t _step
        self.update_table()
        cost = self.reassign()
        for _step in range(MAX_STEPS):
            self.move_centers(TOLERANCE * cost)
            before, cost = cost, self.reassign()
            fall = before - cost
            hope = cost - PATIENCE * fall
            if fall <= TOLERANCE * cost or hope > limit or (hope > record and cost < limit):
                break
        self.cost = cost
        if cost < limit:
            self.find_seconds()
        if cost >= record and fabs(cost - self.kept_cost) < TOLERANCE * cost:
            return INFINITY
        return cost

    cdef void get(self, int64_t c, double *center) noexcept nogil:
        memcpy(center, &self.centers[c, 0], self.width * sizeof(double))

    cdef void keep(self) noexcept nogil:
        self.kept_cost = self.cost
        memcpy(&self.kept[0, 0], &self.centers[0, 0], self.k * self.width * sizeof(double))
        memcpy(&self.kept_table[0, 0], &self.table[0, 0],
               self.k * self.table.shape[1] * sizeof(float))
        memcpy(&self.kept_members[0], self.labels, self.points.n * sizeof(int32_t))

    cdef void restore(self) noexcept nogil:
        AngleTrial.restore(self)
        memcpy(&self.measured[0, 0], &self.kept[0, 0], self.k * self.width * sizeof(double))
        memcpy(&self.table[0, 0], &self.kept_table[0, 0],
               self.k * self.table.shape[1] * sizeof(float))
        memcpy(&self.members[0], &self.kept_members[0], self.points.n * sizeof(int32_t))
        memset(&self.restless[0], 0, self.k)
