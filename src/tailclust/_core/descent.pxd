from libc.stdint cimport int32_t, int64_t

from .assign cimport Assigner
from .points cimport Points
from .update cimport Updater


cdef class Descent:
    cdef Points points
    cdef bint nearly_done
    cdef int64_t k
    cdef double[:, ::1] centers, earlier
    cdef Assigner assigner
    cdef Updater updater
    cdef int64_t repairs

    cdef void place(self, const double *centers) noexcept nogil
    cdef void move(self, int64_t i, int32_t target) noexcept nogil
    cdef int64_t reassign(self, bint measuring) except -1 nogil
    cdef int refill(self, int32_t empty) except -1 nogil
    cdef double descend(self, double rival, double tolerance, bint rushing) except -1 nogil
    cdef void rush(self, double momentum) noexcept nogil
    cdef double transfer(self, double cost) except -1 nogil
