# The kernel ABI for Cython; tailclust_kernel.h documents each name.
# Put tailclust.get_include() on both Cython's and the C compiler's include path.

from libc.stdint cimport int64_t, uint32_t, uint64_t


cdef extern from "tailclust_kernel.h" nogil:
    const char *TAILCLUST_CAPSULE_NAME

    enum:
        TAILCLUST_ABI_VERSION
        TAILCLUST_OK
        TAILCLUST_FAILED
        TAILCLUST_NO_MEMORY
        TAILCLUST_ANGULAR
        TAILCLUST_LINEAR
        TAILCLUST_QUADRATIC

    ctypedef int (*tailclust_pairwise_fn)(
        void *context, const double *u, int64_t n, const double *v, int64_t k, int64_t d,
        double *out) noexcept nogil

    ctypedef int (*tailclust_center_fn)(
        void *context, const double *points, const double *weights, const int64_t *rows,
        int64_t n, int64_t d, int thorough, double *center) noexcept nogil

    ctypedef struct tailclust_kernel:
        uint32_t version
        uint32_t size
        uint64_t flags
        void *context
        tailclust_pairwise_fn pairwise
        tailclust_center_fn center
