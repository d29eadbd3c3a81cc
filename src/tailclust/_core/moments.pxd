from libc.stdint cimport int64_t

from .update cimport Updater


cdef class MomentUpdater(Updater):
    cdef bint linear
    cdef double[:, ::1] moments  # for each cluster, a padded sum or scatter matrix
    cdef double[:, ::1] images   # for each cluster, room for one padded vector
    cdef double[::1] peaks       # the most mass since a moment was built; 0 if it must be rebuilt

    cdef void accumulate(self, int64_t c, const int64_t *rows, int64_t n,
                         double sign) noexcept nogil
    cdef void rebuild(self, int64_t c) noexcept nogil
    cdef double power_steps(self, int64_t c, int64_t limit, double tolerance) noexcept nogil
