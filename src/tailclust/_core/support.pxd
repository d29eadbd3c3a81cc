# Small inline pieces that several modules share.

cimport cython
from libc.math cimport INFINITY, pow, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport malloc


cdef inline int out_of_memory() except -1 with gil:
    raise MemoryError("tailclust could not allocate its work space")


cdef inline double *allocate(int64_t count) except NULL nogil:
    """Room for `count` doubles, which the caller frees."""
    cdef double *block = <double *> malloc(<size_t> max(count, 1) * sizeof(double))
    if block == NULL:
        out_of_memory()
    return block


cdef inline int64_t round_up(int64_t n, int64_t multiple) noexcept nogil:
    return (n + multiple - 1) // multiple * multiple


cdef inline int64_t block_rows(int64_t width) noexcept nogil:
    """How many rows of `width` doubles make a block that stays in cache."""
    return max(1, 16384 // width)


cdef inline double dot(const double *a, const double *b, int64_t d) noexcept nogil:
    cdef double total = 0
    cdef int64_t j
    for j in range(d):
        total += a[j] * b[j]
    return total


cdef inline double distance(const double *a, const double *b, int64_t d) noexcept nogil:
    cdef double total = 0
    cdef int64_t j
    for j in range(d):
        total += (a[j] - b[j]) * (a[j] - b[j])
    return sqrt(total)


@cython.cdivision(True)
cdef inline bint to_sphere(double *x, int64_t d, double p) noexcept nogil:
    """Clip x at zero and scale it to unit p-norm. False if nothing is left to scale."""
    cdef double largest = 0, total = 0
    cdef int64_t j
    for j in range(d):
        x[j] = max(x[j], 0.0)
        largest = max(largest, x[j])
    if not 1e-300 < largest < INFINITY:
        return False
    largest = 1 / largest
    for j in range(d):
        x[j] *= largest
    if p == INFINITY:
        return True
    if p == 2:
        total = 1 / sqrt(dot(x, x, d))
    else:
        for j in range(d):
            total += x[j] if p == 1 else pow(x[j], p)
        total = pow(total, -1 / p)
    for j in range(d):
        x[j] *= total
    return True


cdef inline uint64_t scramble(uint64_t z) noexcept nogil:
    """The output function of the SplitMix64 generator."""
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline double uniform(uint64_t *stream) noexcept nogil:
    """The next number in [0, 1) of a random stream."""
    stream[0] += 0x9E3779B97F4A7C15ULL
    return (scramble(stream[0]) >> 11) * 1.1102230246251565e-16


cdef inline int64_t below(uint64_t *stream, int64_t n) noexcept nogil:
    return min(<int64_t> (uniform(stream) * n), n - 1)
