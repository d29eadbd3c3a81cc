"""Replace a column by a function of its ranks.

Both methods sort short integer keys that order nearly as the values do, and then mend the order
among equal keys. A column that fits the cache is sorted by counting. In a longer one, each value's
leading bits and its position are packed into one integer, so that NumPy's vectorised sort of plain
integers does the work of an argsort, several times faster.
"""

from libc.math cimport INFINITY, copysignf, fabsf
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .support cimport allocate

import numpy as np


cdef enum:
    SHORT_RUN = 32
    MOST_COUNTED = 60_000  # values; in a longer column the counting sort waits for memory
    DIGIT_BITS = 11         # at most, in each half of its key, so that the counts stay in cache
    N_SAMPLED = 15          # values that show a column's middle and spread
    MOST_SHIFTS = 4         # for each value, in mending the order; past this, the keys are poor


cdef inline uint64_t sortable(double value) noexcept nogil:
    """An integer that orders as the value does."""
    cdef uint64_t bits
    value += 0.0  # -0.0 becomes 0.0
    memcpy(&bits, &value, sizeof(bits))
    return ~bits if bits >> 63 else bits | (<uint64_t> 1 << 63)


def apply_ranks(double[::1] column, const double[::1] table, const int64_t[::1] wanted, out=None):
    """Replace each finite value by table[count of smaller values], in place.

    Returns the values that stood at the positions `wanted` of the sorted column, in `out` if given.
    """
    cdef int64_t n = column.shape[0]
    cdef bint done = False
    result = np.empty(wanted.shape[0]) if out is None else out
    cdef double[::1] knots = result
    if 0 < n <= MOST_COUNTED:
        with nogil:
            done = rank_by_counting(&column[0], n, &table[0], wanted, knots)
    if not done:
        rank_by_packing(column, table, wanted, knots)
    return result


cdef int rank_by_counting(double *column, int64_t n, const double *table,
                          const int64_t[::1] wanted, double[::1] knots) except -1 nogil:
    """Return False, with nothing changed, if the keys could not tell the values apart."""
    cdef double *ordered = allocate(2 * n)
    cdef uint32_t *order = <uint32_t *> (ordered + n)
    cdef int64_t rank = 0, i
    cdef int bits = 4
    while bits < DIGIT_BITS and 1 << 2 * bits < 64 * n:  # so that about 1 key in 64 is shared
        bits += 1
    squash(column, n, 2 * bits, order)
    sort_by_digits(order, n, bits, order + n)
    cdef bint done = mend_order(column, n, order, ordered)
    if done:
        column[order[0]] = table[0]
        for i in range(1, n):
            rank = i if ordered[i] > ordered[i - 1] else rank
            column[order[i]] = table[rank]
        for i in range(wanted.shape[0]):
            knots[i] = ordered[wanted[i]]
    free(ordered)
    return done


cdef void squash(const double *column, int64_t n, int bits, uint32_t *keys) noexcept nogil:
    """Write keys of so many bits, which never fall as the value rises and are spread about evenly.

    A key is y / (1 + |y|) for the standardised value y, in a form that stays monotone if rounded.
    """
    cdef double[N_SAMPLED] sample
    cdef int64_t i, j
    for i in range(N_SAMPLED):
        j = i
        while j > 0 and sample[j - 1] > column[i * n // N_SAMPLED]:
            sample[j] = sample[j - 1]
            j -= 1
        sample[j] = column[i * n // N_SAMPLED]
    cdef double middle = sample[N_SAMPLED // 2], spread = sample[N_SAMPLED - 3] - sample[2]
    if spread == 0:  # mostly one value, as rain is
        for i in range(n):
            spread = max(spread, abs(column[i] - middle) / 8)
    cdef double scale = 2 / spread if 1e-300 < spread < INFINITY else 1
    cdef float half = (1 << (bits - 1)) - 1, one = 1, y
    cdef int32_t mask = (1 << bits) - 1  # keeps even a NaN's key in range
    for i in range(n):
        y = <float> ((column[i] - middle) * scale)
        keys[i] = <int32_t> (half + copysignf(half - half / (one + fabsf(y)), y)) & mask


cdef void sort_by_digits(uint32_t *keys, int64_t n, int bits, uint32_t *work) noexcept nogil:
    """Replace keys of two digits, each of so many bits, by the positions that sort them."""
    cdef uint32_t[1 << DIGIT_BITS] low, high  # where the next key with each digit goes
    cdef uint32_t mask = (1 << bits) - 1, below_low = 0, below_high = 0, key, at
    cdef int64_t i
    memset(low, 0, sizeof(uint32_t) << bits)
    memset(high, 0, sizeof(uint32_t) << bits)
    for i in range(n):
        key = keys[i]
        low[key & mask] += 1
        high[key >> bits] += 1
    for i in range(mask + 1):
        low[i], below_low = below_low, below_low + low[i]
        high[i], below_high = below_high, below_high + high[i]
    for i in range(n):
        key = keys[i]
        at = low[key & mask]
        low[key & mask] = at + 1
        work[at] = <uint32_t> i << DIGIT_BITS | key >> bits
    for i in range(n):
        key = work[i]
        at = high[key & mask]
        high[key & mask] = at + 1
        keys[at] = key >> DIGIT_BITS


cdef bint mend_order(const double *column, int64_t n, uint32_t *order,
                     double *ordered) noexcept nogil:
    """Finish a nearly right `order` by insertion, and write the values. False if that is slow."""
    cdef int64_t shifts = 0, i, j
    cdef double largest = -INFINITY, value
    cdef uint32_t position
    for i in range(n):
        position = order[i]
        value = column[position]
        if value >= largest:
            ordered[i] = largest = value
            continue
        j = i
        while j > 0 and ordered[j - 1] > value:
            ordered[j], order[j] = ordered[j - 1], order[j - 1]
            j -= 1
        ordered[j], order[j] = value, position
        shifts += i - j
        if shifts > MOST_SHIFTS * n:
            return False
    return True


cdef int rank_by_packing(double[::1] column, const double[::1] table, const int64_t[::1] wanted,
                         double[::1] knots) except -1:
    cdef int64_t n = column.shape[0], start = 0, stop, i, rank
    cdef int bits = max(int(n - 1).bit_length(), 1), spare = 0
    cdef uint64_t mask = (<uint64_t> 1 << bits) - 1, least = <uint64_t> -1, most = 0
    key_array = np.empty(n, dtype=np.uint64)
    cdef uint64_t[::1] keys = key_array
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
    return 0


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
