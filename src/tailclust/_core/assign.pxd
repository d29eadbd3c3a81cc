from libc.stdint cimport int32_t, int64_t

from .points cimport Points


cdef class Assigner:
    cdef Points points
    cdef int64_t k
    cdef const double[:, ::1] centers
    cdef int32_t[::1] labels     # -1 before the first pass
    cdef int32_t[::1] nearest    # where a flagged point should go
    cdef float[::1] first        # roughly, D to the nearest centre
    cdef float[::1] second       # and to the next
    cdef int32_t[::1] flagged    # from each chunk's start, the offsets of its points to move
    cdef int64_t[::1] n_flagged  # for each chunk
    cdef bint measuring

    cdef int scan(self, bint measuring) except -1 nogil
    cdef bint prepare(self) noexcept nogil
    cdef int scan_chunk(self, int64_t chunk) except -1 nogil
    cdef int column(self, const double *center, float *out) except -1 nogil
    cdef void relabel(self, int64_t i, int32_t label) noexcept nogil


cdef inline int32_t choose(const double *values, int64_t k, int32_t label,
                           double slack) noexcept nogil:
    """The centre with the least D. The present label stays unless beaten by more than `slack`."""
    cdef int32_t best = max(label, 0), c
    for c in range(k):
        if values[c] < values[best] - slack:
            best = c
    return best
