from libc.stdint cimport int32_t, int64_t

from .assign cimport Assigner


cdef class ScreeningAssigner(Assigner):
    cdef float[:, ::1] narrowed  # the centres in float32
    cdef float error             # bounds the rounding in one float32 dot product
    cdef bint pruning
    cdef double[:, ::1] previous  # the centres at the last scan
    cdef double[::1] shifts, drift, safe_until
    cdef int64_t[::1] n_visited   # for each chunk, at the last scan

    cdef void track_drift(self) noexcept nogil
    cdef int64_t screen_all(self, int64_t origin, int64_t n) except -1 nogil
    cdef int64_t screen_some(self, int64_t origin, const int64_t *rows, int64_t n) except -1 nogil
    cdef double lead(self, float first, float second) noexcept nogil
    cdef int64_t settle(self, int64_t origin, int64_t count) except -1 nogil
