"""The update step from running moments, so that only the points that moved are read.

For a linear kernel the moment is the sum of w x, and for a quadratic one that of w x x'.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t
from libc.string cimport memset

from .cpu cimport PAD, simd
from .points cimport aligned
from .support cimport dot, round_up
from .update cimport APPRAISE, MEASURE, POLISH, POLISHED, SETTLED

import numpy as np

cdef double CANCELLED = 1e-3  # a moment that has shrunk to this share has lost too many digits


def suits(Points points, int64_t k, bint brief):
    """Whether moments pay. Scatter matrices do only if they are small, or serve many steps."""
    if points.kernel.quadratic:
        return points.d <= 32 or (not brief and points.d <= 128 and k * points.d <= 4 * points.n)
    return points.kernel.linear


@cython.final
cdef class MomentCache:
    """Each cluster's moment. It is built when first needed, and then follows every move."""

    def __init__(self, Points points, int64_t k):
        cdef int64_t size = round_up(points.d, PAD) * (points.d if points.kernel.quadratic else 1)
        self.points = points
        self.moments = aligned(k * size, np.float64).reshape(k, size)
        self.states = np.full(k, VOID, dtype=np.uint8)
        self.peaks = np.empty(k)

    cdef const double *read(self, int64_t c) noexcept nogil:
        """Cluster c's moment, or NULL if it must be built first."""
        return &self.moments[c, 0] if self.states[c] == CURRENT else NULL

    cdef double build(self, int64_t c, const int64_t *rows, int64_t n) noexcept nogil:
        """Make cluster c's moment from its members, and return their mass."""
        cdef double mass = 0
        cdef int64_t i
        memset(&self.moments[c, 0], 0, self.moments.shape[1] * sizeof(double))
        self.accumulate(c, rows, n, 1)
        for i in range(n):
            mass += self.points.w[rows[i]]
        self.states[c], self.peaks[c] = CURRENT, mass
        return mass

    cdef void follow(self, int64_t c, int64_t i, double sign, double mass) noexcept nogil:
        """Point i has joined cluster c (sign 1) or left it (-1), which leaves it this mass."""
        if self.states[c] == VOID:
            return
        self.accumulate(c, &i, 1, sign)
        self.peaks[c] = max(self.peaks[c], mass)
        if mass < CANCELLED * self.peaks[c]:
            self.states[c] = VOID

    cdef void void_all(self) noexcept nogil:
        memset(&self.states[0], VOID, self.states.shape[0])

    cdef inline void accumulate(self, int64_t c, const int64_t *rows, int64_t n,
                                double sign) noexcept nogil:
        (simd().add_outers if self.points.kernel.quadratic else simd().add_rows)(
            &self.points.x[0, 0], &self.points.w[0], rows, n, self.points.d, sign,
            &self.moments[c, 0])


@cython.final
cdef class MomentUpdater(Updater):

    def __init__(self, Points points, double[:, ::1] centers, const int32_t[::1] labels):
        Updater.__init__(self, points, centers, labels)
        self.linear = not points.kernel.quadratic
        self.cache = MomentCache(points, self.k)
        self.images = np.zeros((self.k, round_up(points.d, PAD)))

    cdef void expect(self, int64_t n_moves) noexcept nogil:
        if 3 * n_moves > self.points.n:  # building anew is quicker
            self.cache.void_all()

    cdef void move(self, int64_t i, int32_t source, int32_t target) noexcept nogil:
        Updater.move(self, i, source, target)
        self.cache.follow(target, i, 1, self.masses[target])
        if source >= 0:
            self.cache.follow(source, i, -1, self.masses[source])

    cdef bint needs_members(self, int64_t c) noexcept nogil:
        return self.cache.read(c) == NULL or self.task == MEASURE or self.task == POLISH

    cdef int visit(self, int64_t c) except -1 nogil:
        if self.task == MEASURE:
            return Updater.visit(self, c)
        if self.cache.read(c) == NULL:
            self.masses[c] = self.cache.build(c, &self.members[self.starts[c]], self.counts[c])
        if self.task != POLISH:
            self.power_steps(c, 20, 1e-3 if self.task == APPRAISE else 1e-6)
        elif self.power_steps(c, 100, 1e-13) <= 0.5 and not self.linear:
            # Only an eigenvalue above half the trace is sure to be the largest.
            return Updater.visit(self, c)
        self.costs[c] = self.masses[c] * max(1 - dot(
            &self.images[c, 0], &self.centers[c, 0], self.points.d), 0.0)
        self.progress[c] = POLISHED if self.task == POLISH or self.linear else SETTLED
        return 0

    cdef double power_steps(self, int64_t c, int64_t limit, double tolerance) noexcept nogil:
        """Iterate until the centre rests. Returns 1 - its mean D then, or 0 if it never does."""
        cdef int64_t d = self.points.d, _step, j
        cdef double *center = &self.centers[c, 0]
        cdef double *image = &self.images[c, 0]
        cdef const double *moment = self.cache.read(c)
        cdef const double *source = moment if self.linear else image
        cdef double length, scale, shift, value, inverse_mass = 1 / self.masses[c]
        for _step in range(limit):
            if not self.linear:
                simd().multiply(moment, center, d, image)
            for j in range(d):
                image[j] = max(source[j], 0.0) * inverse_mass
            length = sqrt(dot(image, image, d))
            if not length > 1e-100:
                return 0
            scale, shift = 1 / length, 0
            for j in range(d):
                value = image[j] * scale
                shift += (value - center[j]) * (value - center[j])
                center[j] = value
            if self.linear or shift < tolerance * tolerance:
                return length
        return 0
