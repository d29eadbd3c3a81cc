from libc.stdint cimport int64_t, uint8_t

from .points cimport Points
from .update cimport Updater


cdef enum State:
    VOID     # must be built from the members before it is read
    CURRENT


cdef class MomentCache:
    cdef Points points
    cdef double[:, ::1] moments  # for each cluster, a padded sum or scatter matrix
    cdef uint8_t[::1] states
    cdef double[::1] peaks       # the most mass since a current moment was built

    cdef const double *read(self, int64_t c) noexcept nogil
    cdef double build(self, int64_t c, const int64_t *rows, int64_t n) noexcept nogil
    cdef void follow(self, int64_t c, int64_t i, double sign, double mass) noexcept nogil
    cdef void void_all(self) noexcept nogil
    cdef void accumulate(self, int64_t c, const int64_t *rows, int64_t n,
                         double sign) noexcept nogil


cdef class MomentUpdater(Updater):
    cdef bint linear
    cdef MomentCache cache
    cdef double[:, ::1] images  # for each cluster, room for one padded vector

    cdef double power_steps(self, int64_t c, int64_t limit, double tolerance) noexcept nogil
