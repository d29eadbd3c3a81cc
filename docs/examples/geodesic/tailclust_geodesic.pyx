# cython: language_level=3, cdivision=True
"""The angle between two directions, as a share of a right angle."""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport M_PI, asin, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from tailclust_kernel cimport (
    TAILCLUST_ABI_VERSION,
    TAILCLUST_ANGULAR,
    TAILCLUST_CAPSULE_NAME,
    TAILCLUST_NO_MEMORY,
    TAILCLUST_OK,
    tailclust_kernel,
)

import numpy as np

import tailclust as tc


cdef inline double squared_chord(const double *a, const double *b, int64_t d) noexcept nogil:
    cdef double total = 0
    cdef int64_t j
    for j in range(d):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return total


cdef int pairwise(void *context, const double *u, int64_t n, const double *v, int64_t k,
                  int64_t d, double *out) noexcept nogil:
    cdef int64_t i, c
    for i in range(n):
        for c in range(k):
            # From the chord, since acos(u.v) loses half its digits near 0.
            out[i * k + c] = 4 / M_PI * asin(0.5 * sqrt(squared_chord(u + i * d, v + c * d, d)))
    return TAILCLUST_OK


cdef int center(void *context, const double *points, const double *weights, const int64_t *rows,
                int64_t n, int64_t d, int thorough, double *c) noexcept nogil:
    """One Weiszfeld step: the mean of the points, each weighted by 1 / sin(its angle to c).

    Points at c itself hold it back, as in the variant of Vardi and Zhang (2000).
    """
    cdef double *total = <double *> calloc(d, sizeof(double))
    cdef const double *x
    cdef double chord, pull, along = 0, across = 0, held = 0
    cdef int64_t i, j
    if total == NULL:
        return TAILCLUST_NO_MEMORY
    for i in range(n):
        x = points + rows[i] * d
        chord = squared_chord(x, c, d)
        if chord < 1e-24:
            held += weights[rows[i]]
            continue
        pull = weights[rows[i]] / sqrt(chord * (1 - chord / 4))
        for j in range(d):
            total[j] += pull * x[j]
    for j in range(d):
        along += total[j] * c[j]
    for j in range(d):
        across += (total[j] - along * c[j]) ** 2
    if sqrt(across) > held:
        held /= sqrt(across)
        for j in range(d):
            c[j] = (1 - held) * total[j] + held * along * c[j]
    free(total)
    return TAILCLUST_OK


cdef tailclust_kernel KERNEL = tailclust_kernel(
    version=TAILCLUST_ABI_VERSION,
    size=sizeof(tailclust_kernel),
    flags=TAILCLUST_ANGULAR,
    context=NULL,
    pairwise=pairwise,
    center=center,
)


class Geodesic(tc.Dissimilarity):
    name = "geodesic"

    def pairwise(self, u, v):
        chords = np.linalg.norm(u[:, None] - v, axis=2)
        return 4 / np.pi * np.arcsin(chords / 2)

    def dual_bound(self, u, v):
        return self.pairwise(u, v)  # a metric is its own dual

    def kernel(self):
        return PyCapsule_New(&KERNEL, TAILCLUST_CAPSULE_NAME, NULL)
