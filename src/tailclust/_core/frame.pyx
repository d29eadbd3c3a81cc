"""Points as float32 offsets from their mean, for the search on running sums.

Offsets keep their digits however close the angles are. A point's row holds either its offset or,
with `gram`, that offset's products with all the others. Sums of such rows then cost the same in
any number of dimensions.
"""

cimport cython
from libc.math cimport fabs
from libc.stdlib cimport free

from .cpu cimport LINE, TILE, simd
from .points cimport aligned
from .support cimport allocate, round_up, scramble

import numpy as np


cdef enum:
    COLUMNS = 96  # those multiplied at once for the Gram matrix, so that they stay in cache

cdef double NEGLIGIBLE = 1e-15  # products of smaller offsets would be subnormal, and slow


@cython.final
cdef class Frame:
    """Threads share a frame and never write to it."""

    def __init__(self, Points points, bint gram):
        cdef int64_t n = points.n, d = points.d, size = round_up(n, TILE), i
        self.points, self.gram = points, gram
        self.stride = size + LINE  # rows a power of two apart would evict each other
        self.width = self.stride if gram else round_up(d, LINE)
        self.rows = aligned(size * self.width, np.float32).reshape(size, self.width)
        self.norms = aligned(size, np.float32)
        self.keys = np.empty(n, dtype=np.uint64)
        self.lightest = np.asarray(points.w32)[:n].min()
        self.mass = points.weights.sum()
        self.mean = np.einsum("i,ij", points.weights / self.mass, points.angles)
        if gram:
            self.fill_gram()
        else:
            self.tiles = aligned(size * d, np.float32)
            self.offsets(0, d, self.width, &self.rows[0, 0], &self.tiles[0])
        for i in range(n):
            self.norms[i] = self.rows[i, i] if gram else simd().inner(
                &self.rows[i, 0], &self.rows[i, 0], self.width)
            self.keys[i] = scramble(i + 1)
            self.scatter += points.w[i] * self.norms[i]

    cdef void offsets(self, int64_t start, int64_t count, int64_t step, float *rows,
                      float *tiles) noexcept nogil:
        """Write `count` columns from `start` on, both as rows `step` apart and as tiles."""
        cdef const double *mean = &self.mean[start]
        cdef const double *x
        cdef float *lane
        cdef double value
        cdef int64_t i, j
        for i in range(round_up(self.points.n, TILE)):
            x = &self.points.x[i, start] if i < self.points.n else mean
            lane = tiles + (i - i % TILE) * count + i % TILE
            for j in range(count):
                value = x[j] - mean[j]
                rows[j] = <float> (value if fabs(value) > NEGLIGIBLE else 0)
            for j in range(count):
                lane[j * TILE] = rows[j]
            rows += step

    cdef int fill_gram(self) except -1:
        cdef int64_t size = self.rows.shape[0], d = self.points.d, start = 0, count, band, i, j
        cdef float[:, ::1] work = aligned(2 * size * COLUMNS, np.float32).reshape(2, -1)
        cdef float **out = <float **> allocate(size)
        try:
            with nogil:
                while start < d:
                    count = min(COLUMNS, d - start)
                    self.offsets(start, count, count, &work[0, 0], &work[1, 0])
                    for i in range(size):
                        out[i] = &self.rows[i, 0]
                    for band in range(size // TILE):  # the lower triangle, a band of rows at a time
                        i = band * TILE
                        simd().products(&work[1, 0], i + TILE, count, &work[0, i * count], TILE,
                                        start > 0, out + i)
                    start += count
                    self.points.kernel.poll()
                for band in range(size // TILE):
                    for j in range(band * TILE):
                        for i in range(band * TILE, (band + 1) * TILE):
                            self.rows[j, i] = self.rows[i, j]
        finally:
            free(out)
        return 0
