"""Row norms that neither overflow nor depend on the array's layout."""

from libc.math cimport INFINITY, pow, sqrt
from libc.stdint cimport int64_t


cdef enum:
    BLOCK = 256  # rows at a time, so that Fortran order is read as quickly as C order
    ROW_BLOCK = 8  # in C order, where each row is a stream of its own


def row_norms(const double[:, :] values, double p, double[::1] out):
    """Write the p-norm of each non-negative row; infinity only where the norm itself overflows."""
    cdef int64_t n = values.shape[0], d = values.shape[1], start = 0, size, i, j
    cdef double[BLOCK] largest, total
    cdef int64_t stride = values.strides[0]
    cdef int64_t block = BLOCK if stride == sizeof(double) else ROW_BLOCK
    cdef const char *column
    cdef double x
    cdef bint is_done  # whether the first pass, which sums squares, was enough
    with nogil:
        while start < n:
            size = min(block, n - start)
            for i in range(size):
                largest[i] = total[i] = 0
            for j in range(d):
                column = <const char *> &values[start, j]
                for i in range(size):
                    x = (<const double *> (column + i * stride))[0]
                    largest[i] = max(largest[i], x)
                    total[i] += x * x
            is_done = p == 2 or p == INFINITY
            for i in range(size):
                is_done &= p == INFINITY or 1e-140 < largest[i] < 1e140
            for i in range(0 if is_done else size):
                total[i] = 0
            for j in range(0 if is_done else d):
                for i in range(size):
                    x = values[start + i, j]
                    if p == 2 and 1e-140 < largest[i] < 1e140:
                        total[i] += x * x
                    elif p == 1:
                        total[i] += x
                    elif x > 0:
                        total[i] += pow(x / largest[i], p)
            for i in range(size):
                if p == INFINITY:
                    out[start + i] = largest[i]
                elif p == 2 and 1e-140 < largest[i] < 1e140:
                    out[start + i] = sqrt(total[i])
                elif p == 1:
                    out[start + i] = total[i]
                else:
                    out[start + i] = largest[i] * pow(total[i], 1 / p)
            start += size
