"""A weighted sample as a copula: its exact margins, and how many variables exceed.

A point of weight w holds the tail probabilities c + V w, where c is the weight of the points above
it in that variable, and V is uniform on (0, 1) and shared by its variables.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

import numpy as np


def weigh_above(double[:, ::1] values, const double[::1] weights):
    """Replace each value by the weight of the points above it in its row of `values`."""
    cdef int64_t s = values.shape[0], n = values.shape[1], i, p, point
    cdef uint64_t[::1] keys = (array := np.empty(n, dtype=np.uint64))
    cdef float single
    cdef uint32_t bits
    cdef double total
    for i in range(s):
        with nogil:
            for p in range(n):  # a key sorts as minus the value does, and ends with the position
                single = <float> values[i, p]
                memcpy(&bits, &single, sizeof(bits))
                bits = bits if bits >> 31 else bits ^ 0x7FFFFFFFU
                keys[p] = (<uint64_t> bits << 32) | <uint64_t> p
        array.sort()
        with nogil:
            total = 0
            for p in range(n):
                point = <uint32_t> keys[p]
                values[i, point] = total
                total += weights[point]


def count_exceedances(const double[:, ::1] above, const double[::1] weights,
                      const int32_t[::1] patterns, const double[:, ::1] tails,
                      const int64_t[:, ::1] cells, double[:, ::1] out,
                      double[:, :, ::1] by_pattern):
    """Add to out[cells[0, m], cells[1, n]] the probability that m variables exceed in the
    first event and n in the second. Variable i exceeds in event e with probability tails[e, i].

    The same goes to by_pattern[pattern], unless no variable exceeds.
    """
    cdef int64_t s = above.shape[0], n = above.shape[1], e, i, p, row, column
    cdef double[:, ::1] whole = np.zeros((2, n))
    cdef double[::1] split = np.zeros(n)
    cdef int64_t[2] counts
    cdef double tail, room, done, stop
    with nogil:
        for e in range(2):
            for i in range(s):
                if tails[e, i] > 0:
                    compare(&above[i, 0], &weights[0], tails[e, i], n, &whole[e, 0], &split[0])
        for p in range(n):
            done = 0
            while done < weights[p]:  # once, unless a threshold divides this point
                stop = weights[p]
                counts[0], counts[1] = <int64_t> whole[0, p], <int64_t> whole[1, p]
                for e in range(2 if split[p] else 0):
                    counts[e] = 0
                    for i in range(s):
                        tail = tails[e, i]
                        room = tail - above[i, p]
                        if tail > 0 and room > done:
                            counts[e] += 1
                            stop = min(stop, room)
                row, column = cells[0, counts[0]], cells[1, counts[1]]
                out[row, column] += stop - done
                if counts[0] + counts[1]:
                    by_pattern[patterns[p], row, column] += stop - done
                done = stop


cdef inline void compare(const double* above, const double* weights, double tail, int64_t n,
                         double* whole, double* split) noexcept nogil:
    """Count the points that lie wholly within the top `tail`, and mark one that it divides."""
    cdef int64_t p
    cdef double room, reached, passed
    for p in range(n):
        room = tail - above[p]
        reached = 1.0 if room > 0 else 0.0
        passed = reached if room >= weights[p] else 0.0
        whole[p] += passed
        split[p] += reached - passed
