from libc.stdint cimport int64_t
from tailclust_kernel cimport tailclust_kernel


cdef class Kernel:
    cdef tailclust_kernel abi
    cdef void *center_context
    cdef object dissimilarity, capsule, failure
    cdef readonly object pool
    cdef readonly double sphere_norm
    cdef readonly bint compiled, angular, linear, quadratic, has_center

    cdef int adopt(self, object capsule) except -1
    cdef int pairwise(self, const double *u, int64_t n, const double *v, int64_t k, int64_t d,
                      double *out) except -1 nogil
    cdef int center(self, const double *points, const double *weights, const int64_t *rows,
                    int64_t n, int64_t d, bint thorough, double *center) except -1 nogil
    cdef int poll(self) except -1 nogil
