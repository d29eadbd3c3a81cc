"""The loops of the simplified silhouette."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free

from .kernel cimport Kernel
from .support cimport allocate, block_rows

import numpy as np


def nearest_two(Kernel kernel, const double[:, ::1] angles, const double[:, ::1] centers,
                int64_t[::1] labels, double[::1] ratios):
    """Write each angle's nearest centre, and its a / b: 0 where both are 0, and a if k = 1."""
    cdef int64_t n = angles.shape[0], k = centers.shape[0], start = 0, i, c, label
    cdef int64_t step = min(n, block_rows(k))
    cdef double *block = allocate(step * k)
    cdef double a, b, value
    try:
        with nogil:
            while start < n:
                step = min(step, n - start)
                kernel.pairwise(&angles[start, 0], step, &centers[0, 0], k, angles.shape[1], block)
                for i in range(step):
                    a, b, label = block[i * k], 1, 0
                    for c in range(1, k):
                        value = block[i * k + c]
                        label = c if value < a else label
                        b = min(b, max(a, value))
                        a = min(a, value)
                    labels[start + i] = label
                    ratios[start + i] = a / b if b > 0 else 0
                start += step
    finally:
        free(block)


def separation(Kernel kernel, const double[:, ::1] centers):
    """Return the least D between two centres, or 1 for a single centre."""
    cdef int64_t k = centers.shape[0], i, c
    cdef double[::1] values = np.empty(k)
    cdef double least = 1
    with nogil:
        for i in range(1, k):
            kernel.pairwise(&centers[0, 0], i, &centers[i, 0], 1, centers.shape[1], &values[0])
            for c in range(i):
                least = min(least, values[c])
    return least
