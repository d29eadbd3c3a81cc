"""Replace a column by a function of its ranks.

Each value's leading bits and its position are packed into one integer, so that NumPy's vectorised
sort of plain integers does the work of an argsort, several times faster.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np


cdef enum:
    SHORT_RUN = 32


cdef inline uint64_t sortable(double value) noexcept nogil:
    """An integer that orders as the value does."""
    cdef uint64_t bits
    value += 0.0  # -0.0 becomes 0.0
    memcpy(&bits, &value, sizeof(bits))
    return ~bits if bits >> 63 else bits | (<uint64_t> 1 << 63)


def apply_ranks(double[::1] column, const double[::1] table, const int64_t[::1] wanted):
    """Replace each finite value by table[count of smaller values], in place.

    Returns the values that stood at the positions `wanted` of the sorted column.
    """
    cdef int64_t n = column.shape[0], start = 0, stop, i, rank
    cdef int bits = max(int(n - 1).bit_length(), 1), spare = 0
    cdef uint64_t mask = (<uint64_t> 1 << bits) - 1, least = <uint64_t> -1, most = 0
    key_array, knot_array = np.empty(n, dtype=np.uint64), np.empty(wanted.shape[0])
    cdef uint64_t[::1] keys = key_array
    cdef double[::1] knots = knot_array
    cdef double value, previous
    with nogil:
        for i in range(n):
            keys[i] = sortable(column[i])
            least, most = min(least, keys[i]), max(most, keys[i])
        while spare < 63 and not (most - least) << spare >> 63:
            spare += 1
        for i in range(n):
            keys[i] = ((keys[i] - least) << spare) & ~mask | <uint64_t> i
    key_array.sort()
    with nogil:
        while start < n:
            stop = run_end(keys, start, mask)
            if stop - start > 1:
                sort_run(column, keys, start, stop, mask)
            start = stop
        for i in range(wanted.shape[0]):
            knots[i] = column[keys[wanted[i]] & mask]
        start = 0
        while start < n:
            stop = run_end(keys, start, mask)
            if stop - start == 1:  # the usual case, which needs no look at the value
                column[keys[start] & mask] = table[start]
            else:
                rank, previous = start, column[keys[start] & mask]
                for i in range(start, stop):
                    value = column[keys[i] & mask]
                    if value != previous:
                        rank, previous = i, value
                    column[keys[i] & mask] = table[rank]
            start = stop
    return knot_array


cdef inline int64_t run_end(const uint64_t[::1] keys, int64_t start, uint64_t mask) noexcept nogil:
    """Where the run of keys that share their leading bits with keys[start] ends."""
    cdef int64_t stop = start + 1
    while stop < keys.shape[0] and keys[stop] ^ keys[start] <= mask:
        stop += 1
    return stop


cdef int sort_run(const double[::1] column, uint64_t[::1] keys, int64_t start, int64_t stop,
                  uint64_t mask) except -1 nogil:
    """Order a run by its full values."""
    cdef int64_t i, j
    cdef uint64_t key
    for i in range(start + 1, stop):
        key, j = keys[i], i
        while j > start and column[keys[j - 1] & mask] > column[key & mask]:
            if stop - start > SHORT_RUN:
                return sort_long_run(column, keys, start, stop, mask)
            keys[j] = keys[j - 1]
            j -= 1
        keys[j] = key
    return 0


cdef int sort_long_run(const double[::1] column, uint64_t[::1] keys, int64_t start, int64_t stop,
                       uint64_t mask) except -1 with gil:
    run = np.asarray(keys)[start:stop]
    run[:] = run[np.argsort(np.asarray(column)[run & np.uint64(mask)])]
    return 0
