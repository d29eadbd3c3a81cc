from libc.stdint cimport int64_t, uint64_t

from .points cimport Points


cdef class Frame:
    cdef readonly Points points
    cdef readonly bint gram
    cdef readonly double scatter  # the weighted sum of `norms`
    cdef int64_t stride           # the length of a padded row that has a value for each point
    cdef int64_t width            # the length of one of `rows`
    cdef float[:, ::1] rows
    cdef float[::1] tiles         # the offsets again, unless `gram`
    cdef float[::1] norms         # the offsets' squared lengths
    cdef uint64_t[::1] keys       # a hash of each point's number
    cdef float lightest
    cdef double mass
    cdef double[::1] mean

    cdef void offsets(self, int64_t start, int64_t count, int64_t step, float *rows,
                      float *tiles) noexcept nogil
    cdef int fill_gram(self) except -1
