from libc.stdint cimport int32_t, int64_t, uint8_t

from .points cimport Points


cdef class Location:
    cdef readonly Points points

    cdef int suggest(self, const int32_t *labels, const float *values, const uint8_t *wanted,
                     int64_t k, const double *centers, double *out) except -1 nogil
