from libc.stdint cimport int32_t, int64_t

from .descent cimport Descent
from .points cimport Points


cdef class Trial:
    cdef Points points
    cdef readonly int64_t k
    cdef int64_t width  # the doubles that describe a centre
    cdef bint rough
    # After `keep`: each point's cluster, and roughly its D from that and from the next best.
    cdef const int32_t *labels
    cdef const float *first
    cdef const float *second

    cdef void put(self, int64_t c, const double *center) noexcept nogil
    cdef void get(self, int64_t c, double *center) noexcept nogil
    cdef void put_on_point(self, int64_t c, int64_t i) noexcept nogil
    cdef void put_between(self, int64_t c, int64_t start, int64_t i, double share) noexcept nogil
    cdef int from_point(self, int64_t i, double *out) except -1 nogil
    cdef int to_point(self, int64_t i, float *out) except -1 nogil
    cdef int to_center(self, int64_t c, float *out) except -1 nogil
    cdef double descend(self, double limit, double record) except -1 nogil
    cdef void keep(self) noexcept nogil
    cdef void restore(self) noexcept nogil


cdef class AngleTrial(Trial):
    cdef double[:, ::1] centers, kept
    cdef double cost, kept_cost


cdef class CenterTrial(AngleTrial):
    cdef Descent descent
    cdef double tolerance

    cdef bint is_kept(self) noexcept nogil
