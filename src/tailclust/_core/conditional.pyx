"""Storms of the conditional extremes model, made from those of a record.

A value Y on the Laplace scale is stored as the code floor(RESOLUTION * Y) + N_CODES / 2. The same
value in the opposite tail, -Y, has the code N_CODES - 1 - code.
"""

from libc.math cimport exp, log
from libc.stdint cimport int16_t, int64_t, uint8_t

import numpy as np

cdef enum:
    _RESOLUTION = 32
    _N_CODES = 2048
    _N_POWERS = 20

RESOLUTION, N_CODES, N_POWERS = _RESOLUTION, _N_CODES, _N_POWERS


def lift(const float[:, ::1] Y, int64_t j, float sign, const int64_t[:, ::1] rows,
         const double[::1] y, const int64_t[::1] fits, const int64_t[::1] lags,
         const float[:, :, ::1] a, const uint8_t[:, :, ::1] b, float bandwidth,
         float calm, float high, const int64_t[::1] delays, const int64_t[::1] starts,
         int16_t[:, ::1] codes, float[:, :, ::1] peaks):
    """Move the peak of sign * Y[:, j] in each of some storms to y[p], and the storm with it.

    Storm p starts in row rows[0, p] of Y, and peaks in rows[1, p]. Each value becomes a y + y^b z,
    where z is its residual. Row t takes a and N_POWERS * b from [fits[p], lags[m + t - peak]],
    with m the middle of `lags`. To smooth the residuals, `bandwidth` times the difference between
    two other storms is added: between their values of variable i at delays[i] rows after their
    peaks, which are in rows[2, p] and rows[3, p]. If `sign` is 0, no peak is moved.

    The model holds only in the tail. A row whose largest sign * Y ends under `calm` keeps its old
    values, scaled down if they were higher; from there to `high` it passes over to the new ones.

    The storm goes to codes[:, starts[p]:starts[p + 1]], and its largest Y and -Y to peaks[p].
    """
    cdef int64_t d = Y.shape[1], middle = lags.shape[0] // 2, p, t, i, lag, peak, first, plus, minus
    cdef float[:, ::1] scratch = np.empty((2, d), np.float32)
    cdef float* shifts = &scratch[0, 0]
    cdef float* values = &scratch[1, 0]
    cdef float* highs
    cdef float* lows
    cdef const float* row
    cdef const float* slopes
    cdef const uint8_t* powers
    cdef float[_N_POWERS + 1] growths
    cdef float old, new, step, x, before, after, part, scale
    with nogil:
        for p in range(y.shape[0]):
            first, peak, new = rows[0, p], rows[1, p], <float> y[p]
            highs, lows = &peaks[p, 0, 0], &peaks[p, 1, 0]
            for i in range(d):
                plus = min(max(rows[2, p] + delays[i], 0), Y.shape[0] - 1)
                minus = min(max(rows[3, p] + delays[i], 0), Y.shape[0] - 1)
                shifts[i] = bandwidth * (Y[plus, i] - Y[minus, i])
                highs[i] = lows[i] = -_N_CODES
            old = sign * (Y[peak, j] + shifts[j])
            step = <float> exp(log(new / (sign * Y[peak, j])) / _N_POWERS) if sign else 1
            growths[0] = 1
            for i in range(_N_POWERS):
                growths[i + 1] = growths[i] * step
            for t in range(starts[p + 1] - starts[p]):
                lag = lags[min(max(middle + first + t - peak, 0), 2 * middle)]
                row, slopes, powers = &Y[first + t, 0], &a[fits[p], lag, 0], &b[fits[p], lag, 0]
                for i in range(d):
                    x = row[i] + shifts[i] - slopes[i] * old
                    values[i] = slopes[i] * new + growths[powers[i]] * x
                if sign and sign * values[j] > new:  # the peak stays the peak
                    values[j] = sign * new
                before = after = calm
                for i in range(d):
                    before, after = max(before, sign * row[i]), max(after, sign * values[i])
                if after < high:
                    part, scale = (after - calm) / (high - calm), min(after / before, 1)
                    for i in range(d):
                        values[i] = part * values[i] + (1 - part) * scale * row[i]
                for i in range(d):
                    highs[i], lows[i] = max(highs[i], values[i]), max(lows[i], -values[i])
                    values[i] = min(max(_RESOLUTION * values[i] + _N_CODES // 2, 0), _N_CODES - 1)
                for i in range(d):
                    codes[i, starts[p] + t] = <int16_t> values[i]
