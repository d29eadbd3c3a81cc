"""The update step from running moments, so that only the points that moved are read.

For a linear kernel the moment is the sum of w x, and for a quadratic one that of w x x'.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t
from libc.string cimport memset

from .cpu cimport PAD, simd
from .points cimport Points, aligned
from .support cimport dot, round_up
from .update cimport APPRAISE, MEASURE, POLISH, POLISHED, SETTLED

import numpy as np


def suits(Points points, int64_t k):
    """Whether moments pay. Scatter matrices do only while they are small beside the data."""
    if points.kernel.quadratic:
        return points.d <= 32 or (points.d <= 128 and k * points.d <= 4 * points.n)
    return points.kernel.linear


@cython.final
cdef class MomentUpdater(Updater):

    def __init__(self, Points points, double[:, ::1] centers, const int32_t[::1] labels):
        Updater.__init__(self, points, centers, labels)
        cdef int64_t stride = round_up(points.d, PAD)
        self.linear = not points.kernel.quadratic
        cdef int64_t size = stride if self.linear else stride * points.d
        self.moments = aligned(self.k * size, np.float64).reshape(self.k, size)
        self.images = np.zeros((self.k, stride))
        self.peaks = np.zeros(self.k)

    cdef void expect(self, int64_t n_moves) noexcept nogil:
        if 3 * n_moves > self.points.n:
            memset(&self.peaks[0], 0, self.k * sizeof(double))

    cdef void move(self, int64_t i, int32_t source, int32_t target) noexcept nogil:
        Updater.move(self, i, source, target)
        if self.peaks[target] > 0:
            self.accumulate(target, &i, 1, 1)
            self.peaks[target] = max(self.peaks[target], self.masses[target])
        if source >= 0 and self.peaks[source] > 0:
            self.accumulate(source, &i, 1, -1)
            if self.masses[source] < 1e-3 * self.peaks[source]:  # too many digits have cancelled
                self.peaks[source] = 0

    cdef inline void accumulate(self, int64_t c, const int64_t *rows, int64_t n,
                                double sign) noexcept nogil:
        (simd().add_rows if self.linear else simd().add_outers)(
            &self.points.x[0, 0], &self.points.w[0], rows, n, self.points.d, sign,
            &self.moments[c, 0])

    cdef void rebuild(self, int64_t c) noexcept nogil:
        cdef double mass = 0
        cdef int64_t i
        memset(&self.moments[c, 0], 0, self.moments.shape[1] * sizeof(double))
        self.accumulate(c, &self.members[self.starts[c]], self.counts[c], 1)
        for i in range(self.starts[c], self.starts[c + 1]):
            mass += self.points.w[self.members[i]]
        self.masses[c] = self.peaks[c] = mass

    cdef bint needs_members(self, int64_t c) noexcept nogil:
        return self.peaks[c] == 0 or self.task == MEASURE or self.task == POLISH

    cdef int visit(self, int64_t c) except -1 nogil:
        if self.task == MEASURE:
            return Updater.visit(self, c)
        if self.peaks[c] == 0:
            self.rebuild(c)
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
        cdef const double *source = &self.moments[c, 0] if self.linear else image
        cdef double length, scale, shift, value, inverse_mass = 1 / self.masses[c]
        for _step in range(limit):
            if not self.linear:
                simd().multiply(&self.moments[c, 0], center, d, image)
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
