"""The assignment step for dissimilarities that rise with the angle.

Dot products in float32 decide every point whose two best centres differ by more than rounding
can explain; the kernel decides the rest in float64. The labels are those of a float64 scan.

On large data most points are skipped. A point's nearest centre leads the others by some chord
length, and cannot lose before the centres have drifted that far (after Hamerly, 2010).
"""

cimport cython
from libc.math cimport INFINITY, sqrtf
from libc.stdlib cimport free
from libc.string cimport memcpy

from .assign cimport choose
from .cpu cimport TILE, Screening, narrow, simd
from .points cimport Points
from .support cimport allocate, distance

import numpy as np


cdef enum:
    PRUNE_FROM = 100_000  # values in the data; below this a plain scan is quicker than bounds
    SPARSE = 5            # gather the points in doubt when they are under one in this many

# Angles that differ only by rounding, about 1e-16, must not be split between two centres.
cdef double SLACK = 1e-28


@cython.final
cdef class ScreeningAssigner(Assigner):
    """`first` and `second` hold 1 - u.v, which orders the centres as D does."""

    def __init__(self, Points points, const double[:, ::1] centers):
        Assigner.__init__(self, points, centers)
        self.narrowed = np.empty((self.k, points.d), dtype=np.float32)
        self.error = (points.d + 4) * 2.0 ** -24 / max(1 - points.d * 2.0 ** -24, 1e-9)
        self.pruning = points.n * points.d >= PRUNE_FROM
        if self.pruning:
            self.previous = np.zeros((self.k, points.d))
            self.shifts, self.drift = np.zeros((2, self.k))
            self.safe_until = np.zeros(points.n)
            self.n_visited = np.full(points.n_chunks, points.chunk, dtype=np.int64)

    cdef bint prepare(self) noexcept nogil:
        cdef const double *centers = &self.centers[0, 0]
        cdef float *narrowed = &self.narrowed[0, 0]
        cdef int64_t i, visited = 0
        for i in range(self.k * self.points.d):
            narrowed[i] = narrow(centers[i])
        if not self.pruning:
            return False
        self.track_drift()
        for i in range(self.points.n_chunks):
            visited += self.n_visited[i]
        return self.measuring or self.points.n + visited * self.points.d > 200_000

    cdef void track_drift(self) noexcept nogil:
        """Add to drift[c] the most that a member of cluster c can have lost of its lead."""
        cdef int64_t d = self.points.d, c, farthest = 0
        cdef double runner_up = 0
        for c in range(self.k):
            self.shifts[c] = distance(&self.centers[c, 0], &self.previous[c, 0], d)
            if self.shifts[c] > self.shifts[farthest]:
                farthest = c
        for c in range(self.k):
            if c != farthest:
                runner_up = max(runner_up, self.shifts[c])
        for c in range(self.k):
            self.drift[c] += self.shifts[c] + (
                runner_up if c == farthest else self.shifts[farthest])
        memcpy(&self.previous[0, 0], &self.centers[0, 0], self.k * d * sizeof(double))

    cdef int scan_chunk(self, int64_t chunk) except -1 nogil:
        cdef int64_t origin = chunk * self.points.chunk, i, count, n_doubtful
        cdef int64_t n = min(self.points.chunk, self.points.n - origin), most = n // SPARSE
        cdef int64_t *doubtful
        if self.pruning and not self.measuring and self.labels[origin] >= 0:
            doubtful = <int64_t *> allocate(most + 1)
            try:
                n_doubtful = 0
                for i in range(origin, origin + n):
                    doubtful[n_doubtful] = i
                    n_doubtful += self.safe_until[i] <= self.drift[self.labels[i]]
                    if n_doubtful > most:
                        break
                self.n_visited[chunk] = n_doubtful
                if n_doubtful > most:
                    count = self.screen_all(origin, n)
                else:
                    count = self.screen_some(origin, doubtful, n_doubtful)
            finally:
                free(doubtful)
        else:
            count = self.screen_all(origin, n)
        self.n_flagged[chunk] = self.settle(origin, count)
        return self.points.kernel.poll()

    cdef int64_t screen_all(self, int64_t origin, int64_t n) except -1 nogil:
        cdef Screening out = Screening(&self.nearest[origin], &self.first[origin],
                                       &self.second[origin], &self.flagged[origin])
        cdef int64_t i, count = simd().screen(
            &self.points.tiles[origin * self.points.d], n, self.points.d, &self.narrowed[0, 0],
            self.k, &self.labels[origin], 2 * self.error, &out)
        if self.pruning:
            for i in range(origin, origin + n):
                self.safe_until[i] = (
                    self.drift[self.nearest[i]] + self.lead(self.first[i], self.second[i]))
        return count

    cdef int64_t screen_some(self, int64_t origin, const int64_t *rows, int64_t n) except -1 nogil:
        cdef int32_t[TILE] labels, nearest, flagged
        cdef float[TILE] first, second
        cdef Screening out = Screening(&nearest[0], &first[0], &second[0], &flagged[0])
        cdef int64_t d = self.points.d, count = 0, size, lane, i
        cdef float *tile = <float *> allocate(d * TILE // 2)
        try:
            while n > 0:
                size = min(n, TILE)
                self.points.pack(rows, 0, size, tile)
                for lane in range(TILE):
                    labels[lane] = self.labels[rows[min(lane, size - 1)]]
                for lane in range(simd().screen(tile, size, d, &self.narrowed[0, 0], self.k,
                                                labels, 2 * self.error, &out)):
                    self.flagged[origin + count] = <int32_t> (rows[flagged[lane]] - origin)
                    count += 1
                for lane in range(size):
                    i = rows[lane]
                    self.nearest[i], self.first[i] = nearest[lane], first[lane]
                    self.second[i] = second[lane]
                    self.safe_until[i] = (
                        self.drift[nearest[lane]] + self.lead(first[lane], second[lane]))
                rows += size
                n -= size
        finally:
            free(tile)
        return count

    cdef inline double lead(self, float first, float second) noexcept nogil:
        """A lower bound on the chord to the second centre less the chord to the first."""
        cdef float near = 2 * (first + self.error), far = max(2 * (second - self.error), <float> 0)
        return sqrtf(far) - sqrtf(near) - 1e-6

    cdef int64_t settle(self, int64_t origin, int64_t count) except -1 nogil:
        """Decide close calls in float64, and keep flagged only the points that move."""
        cdef int64_t d = self.points.d, k = self.k, n_close = 0, kept = 0, entry, i, lane
        cdef int64_t[TILE] close
        cdef double *block = NULL
        try:
            for entry in range(count):
                i = origin + self.flagged[origin + entry]
                if self.second[i] - self.first[i] <= 2 * self.error:
                    close[n_close] = i
                    n_close += 1
                if n_close == TILE or (n_close > 0 and entry == count - 1):
                    if block == NULL:
                        block = allocate(n_close * (d + k))
                    self.points.gather(close, n_close, block)
                    self.points.kernel.pairwise(
                        block, n_close, &self.centers[0, 0], k, d, block + n_close * d)
                    for lane in range(n_close):
                        i = close[lane]
                        self.nearest[i] = choose(
                            block + n_close * d + lane * k, k, self.labels[i], SLACK)
                        if self.pruning:
                            self.safe_until[i] = -INFINITY
                    n_close = 0
            if block == NULL:
                return count
        finally:
            free(block)
        for entry in range(count):
            i = origin + self.flagged[origin + entry]
            self.flagged[origin + kept] = self.flagged[origin + entry]
            kept += self.nearest[i] != self.labels[i]
        return kept

    cdef int column(self, const double *center, float *out) except -1 nogil:
        simd().column(&self.points.tiles[0], self.points.n, self.points.d, center, out)
        return self.points.kernel.poll()

    cdef void relabel(self, int64_t i, int32_t label) noexcept nogil:
        self.labels[i] = label
        if self.pruning:
            self.safe_until[i] = -INFINITY
