from libc.stdint cimport int32_t, int64_t

from .points cimport Points


cdef class Location:
    cdef readonly Points points

    cdef int suggest(self, const int64_t *rows, int64_t n, const double *values,
                     const double *center, double *out) except -1 nogil


cdef class Floors:
    cdef Location radial
    cdef Points images
    cdef const float[::1] levels

    cdef int fill(self, const double *center, float *out) except -1 nogil
