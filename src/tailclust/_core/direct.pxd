from libc.stdint cimport int64_t

from .points cimport Points


cdef double search_center(Points points, const int64_t *rows, int64_t n, bint thorough,
                          double tolerance, double *center) except -1 nogil
