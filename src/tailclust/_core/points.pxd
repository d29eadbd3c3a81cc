from libc.stdint cimport int64_t

from .kernel cimport Kernel


cdef class Points:
    cdef readonly Kernel kernel
    cdef readonly object angles, weights
    cdef readonly int64_t n, d
    cdef readonly bint has_repeats  # whether some angle stands for many
    cdef const double[:, ::1] x
    cdef const double[::1] w
    cdef const float[::1] w32  # padded with zeros to whole tiles
    cdef float[::1] tiles
    cdef int64_t chunk, n_chunks

    cdef int gather(self, const int64_t *rows, int64_t n, double *out) except -1 nogil
    cdef int pack(self, const int64_t *rows, int64_t start, int64_t n,
                  float *tiles) except -1 nogil
    cdef int measure(self, const int64_t *rows, int64_t n, const double *center,
                     double *out) except -1 nogil
    cdef int add_costs(self, const int64_t *rows, int64_t n, const double *centers, int64_t k,
                       double *costs) except -1 nogil


cdef object aligned(int64_t count, object dtype)
