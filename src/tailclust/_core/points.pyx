"""Weighted angles in the layouts that the optimiser reads, and ways to find repeats among them."""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t, uintptr_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from .cpu cimport TILE, narrow, simd
from .support cimport allocate, block_rows, round_up, scramble

import numpy as np

# Angles whose coordinates all agree this closely differ only by rounding, and count as one.
cdef double SAME = 1e-12
cdef double GRID = 2.0 ** 41  # cells narrower than SAME
cdef double REPEATED = 10  # times the least weight: an atom that repeats, rather than a chance tie
cdef int64_t LONG_ROW = 256  # from here on, copying a row costs more than a call for it alone


cdef object aligned(int64_t count, object dtype):
    """An array of zeros that starts on a cache line."""
    raw = np.zeros(count * np.dtype(dtype).itemsize + 64, dtype=np.uint8)
    cdef unsigned char[::1] view = raw
    cdef int64_t skip = 64 - <uintptr_t> &view[0] % 64
    return raw[skip:view.shape[0] - 64 + skip].view(dtype)


@cython.final
cdef class Points:
    """Angles, (n, d), with positive weights, (n,). Threads share them and never write to them."""

    def __init__(self, Kernel kernel, angles, weights):
        self.kernel = kernel
        self.x = self.angles = angles
        self.w = self.weights = weights
        self.n, self.d = angles.shape
        self.has_repeats = weights.max() > REPEATED * weights.min()
        # Chunks depend on the data alone, so the number of threads never shows in a result.
        self.chunk = round_up(min(8192, 262144 // self.d + 1), TILE)
        self.n_chunks = round_up(self.n, self.chunk) // self.chunk
        narrowed = aligned(round_up(self.n, TILE), np.float32)
        np.maximum(weights, 1e-18, out=narrowed[:self.n], casting="same_kind")
        self.w32 = narrowed
        if kernel.angular:
            self.tiles = aligned(round_up(self.n, TILE) * self.d, np.float32)
            kernel.pool.map(self._pack_chunk, range(self.n_chunks))

    def _pack_chunk(self, int64_t chunk):
        cdef int64_t start = chunk * self.chunk
        with nogil:
            self.pack(NULL, start, min(self.chunk, self.n - start), &self.tiles[start * self.d])

    cdef int gather(self, const int64_t *rows, int64_t n, double *out) except -1 nogil:
        cdef int64_t i
        for i in range(n):
            memcpy(out + i * self.d, &self.x[rows[i], 0], self.d * sizeof(double))
        return 0

    cdef int pack(self, const int64_t *rows, int64_t start, int64_t n,
                  float *tiles) except -1 nogil:
        """Fill whole tiles with n points: those listed in `rows`, or else those from `start` on."""
        cdef const double *source[TILE]
        cdef double[TILE] across
        cdef int64_t d = self.d, tile, lane, i, j
        for tile in range(round_up(n, TILE) // TILE):
            for lane in range(TILE):
                i = min(tile * TILE + lane, n - 1)
                source[lane] = &self.x[start + i if rows == NULL else rows[i], 0]
            for j in range(d):
                for lane in range(TILE):  # apart from the rounding, so that Clang vectorises that
                    across[lane] = source[lane][j]
                for lane in range(TILE):
                    tiles[lane] = narrow(across[lane])
                tiles += TILE
        return 0

    cdef int measure(self, const int64_t *rows, int64_t n, const double *center,
                     double *out) except -1 nogil:
        """Write D from each of the n listed points to one centre."""
        cdef int64_t step = min(n, block_rows(self.d)), start = 0
        cdef double *block = allocate(step * self.d)
        try:
            while start < n:
                step = min(step, n - start)
                self.gather(rows + start, step, block)
                self.kernel.pairwise(block, step, center, 1, self.d, out + start)
                start += step
        finally:
            free(block)
        return 0

    cdef int add_costs(self, const int64_t *rows, int64_t n, const double *centers, int64_t k,
                       double *costs) except -1 nogil:
        """Add to costs[c] the weighted sum of D from the listed points to centers[c]."""
        cdef int64_t step = min(n, block_rows(self.d + k)), start = 0, i, c
        cdef bint in_place = self.kernel.angular and self.d >= LONG_ROW
        cdef double *block = allocate(step * (self.d + k))
        cdef double *values = block + step * self.d
        try:
            while start < n:
                step = min(step, n - start)
                if in_place:
                    for i in range(step):
                        self.kernel.pairwise(
                            &self.x[rows[start + i], 0], 1, centers, k, self.d, values + i * k)
                else:
                    self.gather(rows + start, step, block)
                    self.kernel.pairwise(block, step, centers, k, self.d, values)
                for i in range(step):
                    for c in range(k):
                        costs[c] += self.w[rows[start + i]] * values[i * k + c]
                start += step
        finally:
            free(block)
        return 0


def on_sphere(const double[:, ::1] angles, double tolerance):
    """Whether every row is non-negative, with a squared 2-norm within `tolerance` of 1."""
    cdef bint clean
    with nogil:
        clean = simd().on_sphere(&angles[0, 0], angles.shape[0], angles.shape[1], tolerance)
    return clean


cdef inline bint same(const double *a, const double *b, int64_t d) noexcept nogil:
    cdef int64_t j
    for j in range(d):
        if fabs(a[j] - b[j]) > SAME:
            return False
    return True


def distinct_rows(Kernel kernel, const double[:, ::1] angles, int64_t limit):
    """Return the positions of distinct angles: `limit` of them, or all that there are."""
    result = np.empty(min(limit, angles.shape[0]), dtype=np.int64)
    cdef int64_t[::1] found = result
    cdef int64_t count = 0, i, seen
    with nogil:
        for i in range(angles.shape[0]):
            for seen in range(count):
                if same(&angles[i, 0], &angles[found[seen], 0], angles.shape[1]):
                    break
            else:
                found[count] = i
                count += 1
                if count == limit:
                    break
            if i % 256 == 0:
                kernel.poll()
    return result[:count]


def merge_repeats(const double[:, ::1] angles, const int64_t[::1] rows, const double[::1] weights):
    """Among the listed rows, return the first of each angle, and the total weight of its repeats.

    Repeats are found by hashing on a fine grid. The rare pair that straddles a grid line stays
    apart, which costs a little time and nothing else.
    """
    cdef int64_t n = rows.shape[0], d = angles.shape[1], count = 0, i, j
    cdef uint64_t mask = (1 << int(2 * n).bit_length()) - 1, slot
    cdef int64_t[::1] table = np.full(mask + 1, -1, dtype=np.int64)
    first_array, total_array = np.empty(n, dtype=np.int64), np.zeros(n)
    cdef int64_t[::1] first = first_array
    cdef double[::1] total = total_array
    cdef uint64_t[::1] multipliers = np.empty(d, dtype=np.uint64)
    with nogil:
        for j in range(d):
            multipliers[j] = scramble(j + 1) | 1
        for i in range(n):
            slot = 0
            for j in range(d):
                slot += multipliers[j] * <uint64_t> <int64_t> (angles[rows[i], j] * GRID + 0.5)
            slot = scramble(slot) & mask
            while table[slot] >= 0 and not equal_cells(
                    &angles[rows[i], 0], &angles[first[table[slot]], 0], d):
                slot = (slot + 1) & mask
            if table[slot] < 0:
                table[slot] = count
                first[count] = rows[i]
                count += 1
            total[table[slot]] += weights[i]
    return first_array[:count], total_array[:count]


cdef inline bint equal_cells(const double *a, const double *b, int64_t d) noexcept nogil:
    cdef int64_t j
    for j in range(d):
        if <int64_t> (a[j] * GRID + 0.5) != <int64_t> (b[j] * GRID + 0.5):
            return False
    return True
