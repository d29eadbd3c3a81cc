"""Descent on a table of D from every point to every centre, for a plugin whose calls are dear.

A step guesses new centres for the clusters that have changed. One call of the kernel then gives
their columns of the table, which both judge the guesses and reassign the points.

With `Floors`, most of the table is never measured. An entry starts as a floor, stored with a minus
sign, and the kernel is asked for it only if that floor could make the centre the point's nearest.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fabsf
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy, memset

from .cpu cimport TILE
from .location cimport Floors, Location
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
    cdef Floors floors             # or None, to measure every entry
    cdef int64_t[::1] asked        # the points whose D from one centre is to be measured
    cdef int64_t[::1] doubtful     # the points whose least entry is a floor
    cdef double[::1] answers
    cdef float[:, ::1] table, kept_table, offers  # a row for each centre
    cdef double[:, ::1] measured   # the centres that `table` is for
    cdef double[:, ::1] guesses
    cdef double[:, ::1] packed
    cdef int64_t[::1] listed       # the cluster of each centre in `packed`
    cdef int64_t[::1] entries      # and the place there of each cluster, or -1
    cdef int32_t[::1] members, kept_members, nearest
    cdef float[::1] own, other
    cdef double[::1] gains
    cdef uint8_t[::1] restless     # whether a cluster's centre might still improve

    def __init__(self, Location location, int64_t k, bint rough=False, Floors floors=None):
        AngleTrial.__init__(self, location.points, k, rough)
        cdef int64_t size = round_up(self.points.n, TILE)
        self.location, self.floors = location, floors
        self.asked, self.doubtful = np.zeros((2, size), np.int64)
        self.answers = np.zeros(size)
        self.table, self.kept_table, self.offers = np.zeros((3, k, size), np.float32)
        self.measured, self.guesses, self.packed = np.zeros((3, k, self.width))
        self.listed, self.entries = np.zeros((2, k), np.int64)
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

    cdef int make_offers(self, int64_t count, bint to_members) except -1 nogil:
        """Fill a row of `offers` for each of the `count` centres that wait to be measured.

        Floors are enough, unless the offers are `to_members`: then each centre is measured for
        its cluster's members, and in the same call for the points that it might win.
        """
        cdef int64_t entry, n_asked, c, i
        cdef float *row
        if self.floors is None:
            return self.evaluate(&self.packed[0, 0], count, &self.offers[0, 0]) if count else 0
        for entry in range(count):
            row, c, n_asked = &self.offers[entry, 0], self.listed[entry], 0
            self.floors.fill(&self.packed[entry, 0], row)
            if to_members:
                for i in range(self.points.n):
                    self.asked[n_asked] = i
                    n_asked += (self.labels[i] == c) | (row[i] < self.first[i])
            for i in range(self.points.n):
                row[i] = -row[i]
            self.ask(n_asked, &self.packed[entry, 0], row)
        return 0

    cdef int ask(self, int64_t n_asked, const double *center, float *row) except -1 nogil:
        """Measure D from the first `n_asked` of the points in `asked`, into a row of a table."""
        cdef int64_t i
        if n_asked > 0:
            self.points.measure(&self.asked[0], n_asked, center, &self.answers[0])
        for i in range(n_asked):
            row[self.asked[i]] = <float> self.answers[i]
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
        self.make_offers(count, False)
        for entry in range(count):
            self.adopt(entry)
        return 0

    cdef int to_point(self, int64_t i, float *out) except -1 nogil:
        if self.floors is not None:
            return self.floors.fill(&self.points.x[i, 0], out)
        return self.evaluate(&self.points.x[i, 0], 1, out)

    cdef int to_center(self, int64_t c, float *out) except -1 nogil:
        cdef int64_t i
        self.update_table()
        for i in range(self.points.n):
            out[i] = fabsf(self.table[c, i])
        return 0

    cdef int from_point(self, int64_t i, double *out) except -1 nogil:
        cdef int64_t c
        self.update_table()
        for c in range(self.k):
            out[c] = fabsf(self.table[c, i])
        return 0

    cdef void find_nearest(self) noexcept nogil:
        cdef int64_t n = self.points.n, i
        cdef float *own = &self.own[0]
        cdef int32_t *nearest = &self.nearest[0]
        cdef const float *row
        cdef float value, least
        cdef int32_t c
        for i in range(n):
            own[i], nearest[i] = fabsf(self.table[0, i]), 0
        for c in range(1, <int32_t> self.k):
            row = &self.table[c, 0]
            for i in range(n):  # without a branch, so that compilers vectorise it
                value, least = fabsf(row[i]), own[i]
                nearest[i] += (c - nearest[i]) & -<int32_t> (value < least)
                own[i] = min(value, least)

    cdef int confirm_nearest(self) except -1 nogil:
        """Measure the entries that won as floors, and choose again, until no winner is a floor."""
        cdef int64_t n_doubtful = 0, n_asked, remaining, entry, i
        cdef int64_t *doubtful = &self.doubtful[0]
        cdef int32_t c
        for i in range(self.points.n):
            doubtful[n_doubtful] = i
            n_doubtful += self.table[self.nearest[i], i] < 0
        while n_doubtful > 0:
            for c in range(<int32_t> self.k):
                n_asked = 0
                for entry in range(n_doubtful):
                    self.asked[n_asked] = doubtful[entry]
                    n_asked += self.nearest[doubtful[entry]] == c
                self.ask(n_asked, &self.centers[c, 0], &self.table[c, 0])
            remaining = 0
            for entry in range(n_doubtful):
                i = doubtful[remaining] = doubtful[entry]
                self.own[i] = INFINITY
                for c in range(<int32_t> self.k):
                    if fabsf(self.table[c, i]) < self.own[i]:
                        self.own[i], self.nearest[i] = fabsf(self.table[c, i]), c
                remaining += self.table[self.nearest[i], i] < 0
            n_doubtful = remaining
        return 0

    cdef double reassign(self) except -1 nogil:
        """Send each point to its nearest centre, and return the cost."""
        cdef const int32_t *nearest = &self.nearest[0]
        cdef double cost = 0
        cdef int64_t i
        self.find_nearest()
        if self.floors is not None:
            self.confirm_nearest()
        for i in range(self.points.n):
            cost += self.points.w[i] * self.own[i]
            if nearest[i] != self.members[i]:
                self.restless[nearest[i]] = self.restless[self.members[i]] = True
                self.members[i] = nearest[i]
        return cost

    cdef void find_seconds(self) noexcept nogil:
        cdef float *other = &self.other[0]
        cdef const float *row
        cdef int64_t i
        cdef int32_t c
        for i in range(self.points.n):
            other[i] = 1
        for c in range(<int32_t> self.k):
            row = &self.table[c, 0]
            for i in range(self.points.n):
                other[i] = min(other[i], fabsf(row[i]) + <float> (self.labels[i] == c))

    cdef int guess(self, int64_t c) except -1 nogil:
        """Write a guess for cluster c to `guesses`, and say whether there is one."""
        cdef int64_t *rows = &self.asked[0]
        cdef int64_t n = 0, i
        for i in range(self.points.n):
            rows[n] = i
            n += self.labels[i] == c
        if n == 0:
            return False
        for i in range(n):
            self.answers[i] = self.own[rows[i]]
        self.location.suggest(rows, n, &self.answers[0], &self.centers[c, 0], &self.guesses[c, 0])
        return to_sphere(&self.guesses[c, 0], self.width, self.points.kernel.sphere_norm)

    cdef double move_centers(self, double notable) except -1 nogil:
        """Move each restless centre to its guess if that is better, and return the gain."""
        cdef int64_t count = 0, c, i
        cdef double gain = 0
        for c in range(self.k):
            self.entries[c], self.gains[c] = -1, 0
            if self.restless[c] and self.guess(c):
                self.entries[c] = count
                count = self.enlist(count, c, &self.guesses[c, 0])
        self.make_offers(count, True)
        for i in range(self.points.n):
            c = self.members[i]
            if self.entries[c] >= 0:
                self.gains[c] += self.points.w[i] * (self.own[i] - self.offers[self.entries[c], i])
        for c in range(self.k):
            self.restless[c] = self.gains[c] > notable
            if self.gains[c] > 0:
                self.adopt(self.entries[c])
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
