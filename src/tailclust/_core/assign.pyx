"""The assignment step for any dissimilarity: which points are nearer to another centre?"""

from libc.stdlib cimport free

from .cpu cimport TILE
from .points cimport aligned
from .support cimport allocate, block_rows, round_up

import numpy as np

# A point does not move for a gain that a plugin's rounding could explain: it might move back.
cdef double SLACK = 1e-15


cdef class Assigner:
    """Compares points with `centers`, (k, d), an array that its owner changes between scans."""

    def __init__(self, Points points, const double[:, ::1] centers):
        cdef int64_t size = round_up(points.n, TILE)
        self.points = points
        self.centers = centers
        self.k = centers.shape[0]
        integers, reals = aligned(3 * size, np.int32), aligned(2 * size, np.float32)
        self.labels, self.nearest, self.flagged = integers.reshape(3, size)
        self.first, self.second = reals.reshape(2, size)
        self.labels[:] = -1
        self.n_flagged = np.zeros(points.n_chunks, dtype=np.int64)

    cdef int scan(self, bint measuring) except -1 nogil:
        """Flag the points to move. With `measuring`, also fill `first` and `second` for all."""
        cdef int64_t chunk
        self.measuring = measuring
        if self.prepare() and self.points.n_chunks > 1:
            return scan_on_threads(self)
        for chunk in range(self.points.n_chunks):
            self.scan_chunk(chunk)
        return 0

    def _scan_chunk(self, int64_t chunk):
        with nogil:
            self.scan_chunk(chunk)

    cdef bint prepare(self) noexcept nogil:
        """Get ready for a scan, and say whether it will be long enough to share among threads."""
        return True

    cdef int scan_chunk(self, int64_t chunk) except -1 nogil:
        cdef int64_t k = self.k, origin = chunk * self.points.chunk, start = origin, i, c
        cdef int64_t stop = min(origin + self.points.chunk, self.points.n), count = 0
        cdef int64_t step = min(block_rows(k), stop - start)
        cdef double *block = allocate(step * k)
        cdef const double *values
        cdef double second
        cdef int32_t best
        try:
            while start < stop:
                step = min(step, stop - start)
                self.points.kernel.pairwise(
                    &self.points.x[start, 0], step, &self.centers[0, 0], k, self.points.d, block)
                for i in range(start, start + step):
                    values = block + (i - start) * k
                    best = self.nearest[i] = choose(values, k, self.labels[i], SLACK)
                    if best != self.labels[i]:
                        self.flagged[origin + count] = <int32_t> (i - origin)
                        count += 1
                    if self.measuring:
                        second = 1
                        for c in range(k):
                            if c != best:
                                second = min(second, values[c])
                        self.first[i], self.second[i] = <float> values[best], <float> second
                start += step
        finally:
            free(block)
        self.n_flagged[chunk] = count
        return 0

    cdef int column(self, const double *center, float *out) except -1 nogil:
        """Write D from every point to one centre, on the scale of `first`."""
        cdef int64_t n = self.points.n, step = min(n, self.points.chunk), start = 0, i
        cdef double *values = allocate(step)
        try:
            while start < n:
                step = min(step, n - start)
                self.points.kernel.pairwise(
                    &self.points.x[start, 0], step, center, 1, self.points.d, values)
                for i in range(step):
                    out[start + i] = <float> values[i]
                start += step
        finally:
            free(values)
        return 0

    cdef void relabel(self, int64_t i, int32_t label) noexcept nogil:
        """Give a point a label that no scan proposed."""
        self.labels[i] = label


cdef int scan_on_threads(Assigner assigner) except -1 with gil:
    assigner.points.kernel.pool.map(assigner._scan_chunk, range(assigner.points.n_chunks))
    return 0
