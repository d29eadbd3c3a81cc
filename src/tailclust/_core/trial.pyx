"""What a search needs of k centres: to move them, to descend from them, and to take that back."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from .support cimport to_sphere

import numpy as np


cdef class Trial:
    """The interface. Each kind describes a centre in its own way, by `width` doubles."""

    def encode(self, angles):
        """Return centres, (k, d), in this trial's own description, (k, width)."""
        return angles

    def decode(self, centers):
        """The reverse of `encode`. Either may also improve the centres, and spoils the trial."""
        return centers

    cdef void put(self, int64_t c, const double *center) noexcept nogil:
        """Set centre c from its description."""

    cdef void get(self, int64_t c, double *center) noexcept nogil:
        """Describe centre c, as the last descent left it."""

    cdef void put_on_point(self, int64_t c, int64_t i) noexcept nogil:
        """Set centre c to point i."""

    cdef void put_between(self, int64_t c, int64_t start, int64_t i, double share) noexcept nogil:
        """Set centre c this share of the way from centre `start` to point i."""

    cdef int from_point(self, int64_t i, double *out) except -1 nogil:
        """Write k values that order the centres by their D from point i."""

    cdef int to_point(self, int64_t i, float *out) except -1 nogil:
        """Write D from every point to point i, on the scale of `first`."""

    cdef int to_center(self, int64_t c, float *out) except -1 nogil:
        """Write D from every point to centre c, on the scale of `first`."""

    cdef double descend(self, double limit, double record) except -1 nogil:
        """Lower the cost and return it, or infinity on coming back to what was kept.

        The descent may stop once it cannot reach `limit`. Below `record`, it runs to its end.
        """

    cdef void keep(self) noexcept nogil:
        """Make the last descent's end the place that `restore` returns to."""

    cdef void restore(self) noexcept nogil:
        """Return to what was kept."""


cdef class AngleTrial(Trial):
    """What the trials share whose centres are plain angles."""

    def __init__(self, Points points, int64_t k, bint rough):
        self.points, self.k, self.width, self.rough = points, k, points.d, rough
        self.centers, self.kept = np.zeros((2, k, points.d))
        self.kept_cost = INFINITY

    cdef void put(self, int64_t c, const double *center) noexcept nogil:
        memcpy(&self.centers[c, 0], center, self.width * sizeof(double))

    cdef void put_on_point(self, int64_t c, int64_t i) noexcept nogil:
        self.put(c, &self.points.x[i, 0])

    cdef void put_between(self, int64_t c, int64_t start, int64_t i, double share) noexcept nogil:
        cdef int64_t j
        for j in range(self.width):
            self.centers[c, j] = self.centers[start, j] + share * (
                self.points.x[i, j] - self.centers[start, j])
        to_sphere(&self.centers[c, 0], self.width, self.points.kernel.sphere_norm)

    cdef void restore(self) noexcept nogil:
        memcpy(&self.centers[0, 0], &self.kept[0, 0], self.k * self.width * sizeof(double))


@cython.final
cdef class CenterTrial(AngleTrial):
    """For any dissimilarity: centres descend by Lloyd's iteration and transfers.

    A `rough` trial rushes each descent, stops it early and makes no transfers. That suits a
    subsample, whose sampling error is larger than what either would win.
    """

    def __init__(self, Points points, int64_t k, bint rough):
        AngleTrial.__init__(self, points, k, rough)
        self.descent = Descent(points, k)
        self.tolerance = 1e-4 if rough else 1e-6
        self.labels = &self.descent.assigner.labels[0]
        self.first = &self.descent.assigner.first[0]
        self.second = &self.descent.assigner.second[0]

    cdef void get(self, int64_t c, double *center) noexcept nogil:
        memcpy(center, &self.descent.centers[c, 0], self.width * sizeof(double))

    cdef int from_point(self, int64_t i, double *out) except -1 nogil:
        return self.points.kernel.pairwise(
            &self.points.x[i, 0], 1, &self.centers[0, 0], self.k, self.width, out)

    cdef int to_point(self, int64_t i, float *out) except -1 nogil:
        return self.descent.assigner.column(&self.points.x[i, 0], out)

    cdef int to_center(self, int64_t c, float *out) except -1 nogil:
        return self.descent.assigner.column(&self.centers[c, 0], out)

    cdef double descend(self, double limit, double record) except -1 nogil:
        cdef double before = INFINITY
        if not self.rough:  # transfers can still win a little, and more where clusters are small
            limit *= 1.002 + min(0.7 * self.k / self.points.n, 0.1)
        self.descent.place(&self.centers[0, 0])
        self.cost = self.descent.descend(limit, self.tolerance, self.rough)
        if self.cost <= limit and not self.is_kept():
            if self.rough:
                self.descent.reassign(True)
            while not self.rough and self.cost < before * (1 - 10 * self.tolerance):
                before = self.cost
                self.cost = self.descent.transfer(before)
        return INFINITY if self.is_kept() else self.cost

    cdef inline bint is_kept(self) noexcept nogil:
        return abs(self.cost - self.kept_cost) < 0.1 * self.tolerance * self.cost

    cdef void keep(self) noexcept nogil:
        self.kept_cost = self.cost
        memcpy(&self.kept[0, 0], &self.descent.centers[0, 0], self.k * self.width * sizeof(double))
