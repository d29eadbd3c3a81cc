"""Guesses at a cluster's centre that need no further values of D.

Each is one step of iteratively reweighted least squares, for a D of some common form. A guess
that does not suit the plugin costs only time, since its true cost decides whether it is kept.
"""

cimport cython
from libc.math cimport fabs, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .cpu cimport TILE, simd
from .support cimport allocate, round_up, to_sphere

import numpy as np

# Nearer than this, in 1 - cos, a plugin's values may be mostly rounding.
cdef double COINCIDENT = 1e-12
cdef double LEAST_SLOPE = 0.05  # of D at any distance, relative to that of a pure power
# A median's weights are cut off at this share of the mean deviation, or it would stick to a member.
cdef double SMOOTHING = 0.05

# Floors are tabulated in bins of 1 - cos. A bin is a float32's exponent and its next six bits, so
# it is at most 1.6% wide. The first starts at 2**-17, below which float32 has too few right digits.
cdef enum:
    BIN_SHIFT = 17
    FIRST_BIN = (127 - 17) << 6
    LAST_BIN = 127 << 6  # starts at 1


cdef class Location:
    """The interface. Threads share a location and never write to it."""

    cdef int suggest(self, const int64_t *rows, int64_t n, const double *values,
                     const double *center, double *out) except -1 nogil:
        """Write a guess for the cluster of the n listed points. It need not be on the sphere.

        `values` holds each member's D from the present `center`.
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

    cdef int suggest(self, const int64_t *rows, int64_t n, const double *values,
                     const double *center, double *out) except -1 nogil:
        cdef int64_t d = self.points.d, i, j, _root
        cdef double *origin = allocate(d)
        cdef double pulls = 0
        cdef double apart = 0, on_center = 0  # the weight of the members that pull, and of the rest
        cdef const double *x
        cdef double s, w, pull
        memset(out, 0, d * sizeof(double))
        memcpy(origin, center, d * sizeof(double))
        self.embed(origin)
        for i in range(n):
            x, w = &self.images[rows[i], 0], self.points.w[rows[i]]
            simd().half_chords(x, 1, origin, 1, d, &s)
            if s < COINCIDENT:
                on_center += w
                continue
            pull = w * values[i] * max(1 - self.saturation * s, LEAST_SLOPE) / s
            pulls += pull
            apart += w
            for j in range(d):
                out[j] += pull * x[j]
        pull = on_center * pulls / apart if pulls > 0 else 1
        for j in range(d):
            out[j] += pull * origin[j]
        to_sphere(out, d, 2)
        for _root in range(self.n_roots):
            for j in range(d):
                out[j] *= out[j]
        for j in range(d):
            out[j] /= self.scales[j]
        free(origin)
        return 0


@cython.final
cdef class Median(Location):
    """A step towards the median of each coordinate, for a D that sums absolute differences."""

    def __init__(self, Points points):
        self.points = points

    cdef int suggest(self, const int64_t *rows, int64_t n, const double *values,
                     const double *center, double *out) except -1 nogil:
        cdef int64_t d = self.points.d, i, j
        cdef double *pulls = allocate(2 * d)
        cdef double *deviations = pulls + d
        cdef const double *x
        cdef double mass = 0, w, pull
        memset(pulls, 0, 2 * d * sizeof(double))
        memset(out, 0, d * sizeof(double))
        for i in range(n):
            w, x = self.points.w[rows[i]], &self.points.x[rows[i], 0]
            mass += w
            for j in range(d):
                deviations[j] += w * fabs(x[j] - center[j])
        for j in range(d):
            deviations[j] = SMOOTHING * deviations[j] / mass + 1e-15
        for i in range(n):
            w, x = self.points.w[rows[i]], &self.points.x[rows[i], 0]
            for j in range(d):
                pull = w / (fabs(x[j] - center[j]) + deviations[j])
                pulls[j] += pull
                out[j] += pull * x[j]
        constrain(out, pulls, center, d, self.points.kernel.sphere_norm == 1)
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


@cython.final
cdef class Floors:
    """Values that D is unlikely to fall below, read off the cosine between images.

    `images` are the points under the map of `radial`, and bound to an angular kernel. `gaps` and
    `values` are 1 - cos and D for a sample of pairs. The floor at a gap is the least D among the
    sampled pairs that are further apart, and the nearest one that is not.
    """

    def __init__(self, Radial radial, Points images, gaps, values):
        self.radial, self.images = radial, images
        order = np.argsort(gaps, kind="stable")
        least_beyond = np.minimum.accumulate(values[order][::-1])[::-1]
        edges = (np.arange(FIRST_BIN, LAST_BIN + 1, dtype=np.uint32) << BIN_SHIFT).view(np.float32)
        levels = np.append(0, least_beyond)[np.searchsorted(gaps[order], edges, "right")]
        self.levels = np.maximum(np.append(0, levels), 1e-30).astype(np.float32)

    def below(self, const double[::1] center):
        """Return the floor of D from each point to `center`."""
        result = np.empty(round_up(self.images.n, TILE), np.float32)
        cdef float[::1] out = result
        self.fill(&center[0], &out[0])
        return result[:self.images.n]

    cdef int fill(self, const double *center, float *out) except -1 nogil:
        """As `below`. The floors are positive, and `out` holds whole tiles."""
        cdef int64_t n = self.images.n, d = self.images.d, i
        cdef const float *levels = &self.levels[0]
        cdef double *image = allocate(d)
        cdef int32_t bits
        memcpy(image, center, d * sizeof(double))
        (<Radial> self.radial).embed(image)
        simd().column(&self.images.tiles[0], n, d, image, out)
        free(image)
        for i in range(n):
            memcpy(&bits, out + i, sizeof(bits))  # negative if rounding made the gap so
            out[i] = levels[min(max(max(bits, 0) >> BIN_SHIFT, FIRST_BIN - 1), LAST_BIN)
                            - (FIRST_BIN - 1)]
        return 0
