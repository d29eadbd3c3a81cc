"""Guesses at a cluster's centre that need no further values of D.

Each is one step of iteratively reweighted least squares, for a D of some common form. A guess
that does not suit the plugin costs only time, since its true cost decides whether it is kept.
"""

cimport cython
from libc.math cimport fabs, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .cpu cimport simd
from .support cimport allocate, to_sphere

import numpy as np

# Nearer than this, in 1 - cos, a plugin's values may be mostly rounding.
cdef double COINCIDENT = 1e-12
cdef double LEAST_SLOPE = 0.05  # of D at any distance, relative to that of a pure power
# A median's weights are cut off at this share of the mean deviation, or it would stick to a member.
cdef double SMOOTHING = 0.05


cdef class Location:
    """The interface. Threads share a location and never write to it."""

    cdef int suggest(self, const int32_t *labels, const float *values, const uint8_t *wanted,
                     int64_t k, const double *centers, double *out) except -1 nogil:
        """For each wanted cluster c, write a guess to out[c], which need not be on the sphere.

        `values` holds each point's D from its centre. `centers` and `out` are (k, d).
        """


@cython.final
cdef class Radial(Location):
    """Weiszfeld's step, for D = a s^b exp(-b saturation s), whatever a and b are.

    Here s is 1 - cos between two angles, once their coordinates are multiplied by `scales` and
    given `n_roots` square roots. A member pulls as dD/ds does, and so as D (1 / s - saturation).
    """

    cdef const double[:, ::1] images
    cdef const double[::1] scales
    cdef int n_roots
    cdef double saturation

    def __init__(self, Points points, int n_roots, const double[::1] scales, double saturation):
        self.scales = scales
        self.points, self.n_roots, self.saturation = points, n_roots, saturation
        images = np.array(points.angles)
        cdef double[:, ::1] rows = images
        cdef int64_t i
        for i in range(points.n):
            self.embed(&rows[i, 0])
        self.images = images

    cdef void embed(self, double *x) noexcept nogil:
        cdef int64_t j, _root
        for j in range(self.points.d):
            x[j] *= self.scales[j]
        for _root in range(self.n_roots):
            for j in range(self.points.d):
                x[j] = sqrt(x[j])
        to_sphere(x, self.points.d, 2)

    cdef int suggest(self, const int32_t *labels, const float *values, const uint8_t *wanted,
                     int64_t k, const double *centers, double *out) except -1 nogil:
        cdef int64_t d = self.points.d, i, j, c, _root
        cdef double *origins = allocate(k * (d + 3))
        cdef double *pulls = origins + k * d
        cdef double *apart = pulls + k      # the weight of the members that pull
        cdef double *on_center = apart + k  # and of those that lie on the centre
        cdef const double *x
        cdef double *total
        cdef double s, pull
        memset(pulls, 0, 3 * k * sizeof(double))
        memset(out, 0, k * d * sizeof(double))
        memcpy(origins, centers, k * d * sizeof(double))
        for c in range(k):
            if wanted[c]:
                self.embed(origins + c * d)
        for i in range(self.points.n):
            c = labels[i]
            if not wanted[c]:
                continue
            x, total = &self.images[i, 0], out + c * d
            simd().half_chords(x, 1, origins + c * d, 1, d, &s)
            if s < COINCIDENT:
                on_center[c] += self.points.w[i]
                continue
            pull = self.points.w[i] * values[i] * max(1 - self.saturation * s, LEAST_SLOPE) / s
            pulls[c] += pull
            apart[c] += self.points.w[i]
            for j in range(d):
                total[j] += pull * x[j]
        for c in range(k):
            if wanted[c]:
                total = out + c * d
                pull = on_center[c] * pulls[c] / apart[c] if pulls[c] > 0 else 1
                for j in range(d):
                    total[j] += pull * origins[c * d + j]
                to_sphere(total, d, 2)
                for _root in range(self.n_roots):
                    for j in range(d):
                        total[j] *= total[j]
                for j in range(d):
                    total[j] /= self.scales[j]
        free(origins)
        return 0


@cython.final
cdef class Median(Location):
    """A step towards the median of each coordinate, for a D that sums absolute differences."""

    def __init__(self, Points points):
        self.points = points

    cdef int suggest(self, const int32_t *labels, const float *values, const uint8_t *wanted,
                     int64_t k, const double *centers, double *out) except -1 nogil:
        cdef int64_t d = self.points.d, i, j, c
        cdef double *pulls = allocate(k * (2 * d + 1))
        cdef double *deviations = pulls + k * d
        cdef double *masses = deviations + k * d
        cdef const double *x
        cdef double w, pull
        memset(pulls, 0, k * (2 * d + 1) * sizeof(double))
        memset(out, 0, k * d * sizeof(double))
        for i in range(self.points.n):
            c, w, x = labels[i], self.points.w[i], &self.points.x[i, 0]
            if wanted[c]:
                masses[c] += w
                for j in range(d):
                    deviations[c * d + j] += w * fabs(x[j] - centers[c * d + j])
        for c in range(k):
            if wanted[c]:
                for j in range(c * d, (c + 1) * d):
                    deviations[j] = SMOOTHING * deviations[j] / masses[c] + 1e-15
        for i in range(self.points.n):
            c, w, x = labels[i], self.points.w[i], &self.points.x[i, 0]
            if wanted[c]:
                for j in range(d):
                    pull = w / (fabs(x[j] - centers[c * d + j]) + deviations[c * d + j])
                    pulls[c * d + j] += pull
                    out[c * d + j] += pull * x[j]
        for c in range(k):
            if wanted[c]:
                constrain(out + c * d, pulls + c * d, centers + c * d, d,
                          self.points.kernel.sphere_norm == 1)
        free(pulls)
        return 0


cdef void constrain(double *sums, const double *pulls, const double *center, int64_t d,
                    bint on_simplex) noexcept nogil:
    """Turn weighted sums into the least-squares point of the sphere's tangent plane at `center`.

    Any sphere but the simplex is taken to be round.
    """
    cdef double excess = 0, give = 0, normal
    cdef int64_t j
    for j in range(d):
        normal = 1 if on_simplex else center[j]
        excess += normal * (sums[j] / pulls[j] - center[j])
        give += normal * normal / pulls[j]
    for j in range(d):
        sums[j] = (sums[j] - (1 if on_simplex else center[j]) * excess / give) / pulls[j]
