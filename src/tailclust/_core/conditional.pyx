"""Points of the conditional extremes model, made from the rows of a record."""

from libc.math cimport exp, log
from libc.stdint cimport int64_t


def extend(const double[:, ::1] Y, int64_t j, const int64_t[:, ::1] rows, const double[::1] y,
           const int64_t[::1] fits, const double[:, ::1] a, const double[:, ::1] b,
           double bandwidth, double[:, :] out):
    """Write out[p, i] = a y + y^b z, with y = y[p] and the a and b of row fits[p].

    z is the residual of row rows[0, p] of Y, given its variable j. To smooth it, `bandwidth` times
    the difference between the rows rows[1, p] and rows[2, p] is added. `out` may have fewer columns
    than Y. Where b is 0, neither y nor Y need be positive.
    """
    cdef int64_t p, i, own, plus, minus, fit
    cdef double start, growth, x
    with nogil:
        for p in range(out.shape[0]):
            own, plus, minus, fit = rows[0, p], rows[1, p], rows[2, p], fits[p]
            start = Y[own, j] + bandwidth * (Y[plus, j] - Y[minus, j])
            growth = log(y[p] / Y[own, j]) if y[p] > 0 and Y[own, j] > 0 else 0
            for i in range(out.shape[1]):
                x = Y[own, i] + bandwidth * (Y[plus, i] - Y[minus, i]) - a[fit, i] * start
                if b[fit, i] != 0:
                    x *= exp(b[fit, i] * growth)
                out[p, i] = a[fit, i] * y[p] + x


def excess_shares(const double[:, :] points, int64_t j, const double[:, ::1] thresholds,
                  const int64_t[::1] replicates, double[::1] out):
    """Write variable j's share of each point's total excess over its replicate's thresholds."""
    cdef int64_t p, i
    cdef double total, own
    with nogil:
        for p in range(points.shape[0]):
            total = 0
            for i in range(thresholds.shape[1]):
                total += max(points[p, i] - thresholds[replicates[p], i], 0.0)
            own = points[p, j] - thresholds[replicates[p], j]
            out[p] = own / total if own > 0 else 0
