"""The general centre update: a direct search on the non-negative sphere, from values of D alone.

Each step probes along every coordinate, then tries points along the gradient and the diagonal
Newton direction that the probes suggest. A thorough search adds random directions, which find
a way down the ridges of a non-smooth D, and shrinks its step until nothing helps. Trial points
are clipped to the orthant, so a centre can reach a face. Only a lower cost is ever accepted.
"""

from libc.math cimport sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from .cpu cimport PAD, simd
from .kernel cimport Kernel
from .support cimport allocate, below, distance, dot, round_up, to_sphere, uniform

import numpy as np


cdef enum:
    BATCH = 64  # trial centres in one call of the kernel
    MAX_STEPS = 200
    IDLE_STEPS = 2  # in a row, each gaining less than the tolerance, end a search

cdef struct State:
    const int64_t *rows
    int64_t n
    int64_t d
    double norm
    double *best       # (d,) the best centre so far
    double cost
    double *origin     # (d,) where this step began
    double *trials     # (BATCH, d) waiting to be tried
    int64_t n_trials
    double costs[BATCH]
    uint64_t stream


def best_center(Kernel kernel, angles, weights, start):
    """Return the result of a thorough search for the centre of all the angles."""
    cdef Points points = Points(kernel, angles, weights / weights.max())
    cdef const int64_t[::1] rows = np.arange(points.n, dtype=np.int64)
    result = np.array(start)
    cdef double[::1] center = result
    with nogil:
        search_center(points, &rows[0], points.n, True, 0, &center[0])
    return result


cdef double search_center(Points points, const int64_t *rows, int64_t n, bint thorough,
                          double tolerance, double *center) except -1 nogil:
    """Improve `center` in place for the listed points, and return its cost.

    `tolerance` is a share of the cost. With 0, only the length of the step ends the search.
    """
    cdef int64_t d = points.d, stride = round_up(d, PAD), i, j, _step
    cdef double *work = allocate((BATCH + 5) * stride)
    cdef double *gradient = work + stride
    cdef double *newton = work + 2 * stride
    cdef double *anchor = work + 3 * stride
    cdef double *direction = work + 4 * stride
    cdef double h = 0, mass = 0, before, smallest
    cdef int idle = 0
    cdef State s
    s.rows, s.n, s.d, s.norm, s.stream = rows, n, d, points.kernel.sphere_norm, n
    s.best, s.cost, s.origin, s.trials, s.n_trials = center, 0, work, work + 5 * stride, 0
    try:
        points.add_costs(rows, n, center, 1, &s.cost)
        for i in range(n):
            mass += points.w[rows[i]]
            h += points.w[rows[i]] * distance(&points.x[rows[i], 0], center, d)
        h *= 0.05 / mass
        smallest = 1e-6 * h
        if h < 1e-16:
            return s.cost

        memset(s.origin, 0, stride * sizeof(double))
        memset(direction, 0, stride * sizeof(double))
        simd().add_rows(&points.x[0, 0], &points.w[0], rows, n, d, 1, direction)
        offer(points, &s, direction, 1)
        for i in range(min(n, 32 if thorough else 2)):
            offer(points, &s, &points.x[rows[i if n <= 2 else below(&s.stream, n)], 0], 1)
        flush(points, &s)

        memcpy(anchor, center, d * sizeof(double))
        for _step in range(MAX_STEPS if thorough else 1):
            before = s.cost
            memcpy(s.origin, center, d * sizeof(double))
            probe(points, &s, h, gradient, newton)
            offer_line(points, &s, gradient, -0.3 * h / max(sqrt(dot(gradient, gradient, d)),
                                                            1e-300))
            offer_line(points, &s, newton, 1.0 / 9)
            if thorough:
                for j in range(d):  # onwards along the last two steps, to cut across a zigzag
                    direction[j], anchor[j] = s.origin[j] - anchor[j], s.origin[j]
                offer_line(points, &s, direction, 0.3)
                offer_random(points, &s, h, direction)
            flush(points, &s)
            idle = idle + 1 if before - s.cost < tolerance * before else 0
            if idle == IDLE_STEPS:
                break
            if s.cost < before * (1 - 1e-10):
                h = min(max(0.5 * distance(center, s.origin, d), 0.5 * h), 2 * h)
            else:
                h /= 3
            if h < smallest:
                break
    finally:
        free(work)
    return s.cost


cdef int probe(Points points, State *s, double h, double *gradient, double *newton) except -1 nogil:
    """Try a step of h up and down each coordinate, and fit a parabola to each triple."""
    cdef double base = s.cost, down, slope_up, slope_down, curvature
    cdef int64_t start = 0, stop, j
    while start < s.d:
        stop = min(start + BATCH // 2, s.d)
        for j in range(start, stop):
            add_probe(s, j, h)
            add_probe(s, j, -h)
        flush(points, s)
        for j in range(start, stop):
            down = min(h, s.origin[j])
            slope_up = (s.costs[2 * (j - start)] - base) / h
            if down < 1e-3 * h:  # on a face, where the only way is up
                gradient[j] = min(slope_up, 0.0)
                newton[j] = h if slope_up < 0 else 0
                continue
            slope_down = (base - s.costs[2 * (j - start) + 1]) / down
            gradient[j] = (slope_up * down + slope_down * h) / (h + down)
            curvature = 2 * (slope_up - slope_down) / (h + down)
            newton[j] = min(max(-gradient[j] / curvature, -1.0), 1.0) if curvature > 0 else 0
        start = stop
    return 0


cdef void add_probe(State *s, int64_t j, double h) noexcept nogil:
    cdef double *trial = s.trials + s.n_trials * s.d
    memcpy(trial, s.origin, s.d * sizeof(double))
    trial[j] += h
    if not to_sphere(trial, s.d, s.norm):
        memcpy(trial, s.origin, s.d * sizeof(double))
    s.n_trials += 1


cdef int offer_line(Points points, State *s, const double *direction,
                    double length) except -1 nogil:
    cdef int _rung
    for _rung in range(4):
        offer(points, s, direction, length)
        length *= 3
    return 0


cdef int offer_random(Points points, State *s, double h, double *direction) except -1 nogil:
    """Offer moves in all coordinates at once, and transfers between two of them."""
    cdef int64_t _move, j
    for _move in range(12):
        if _move % 2:
            for j in range(s.d):
                direction[j] = 2 * uniform(&s.stream) - 1 if s.origin[j] > 0 else 0
        else:
            memset(direction, 0, s.d * sizeof(double))
            direction[below(&s.stream, s.d)] += 1
            direction[below(&s.stream, s.d)] -= 1
        offer(points, s, direction, h)
        offer(points, s, direction, -h)
    return 0


cdef int offer(Points points, State *s, const double *direction, double length) except -1 nogil:
    """Queue origin + length * direction, put back on the sphere."""
    cdef double *trial = s.trials + s.n_trials * s.d
    cdef int64_t j
    for j in range(s.d):
        trial[j] = s.origin[j] + length * direction[j]
    s.n_trials += to_sphere(trial, s.d, s.norm)
    return flush(points, s) if s.n_trials == BATCH else 0


cdef int flush(Points points, State *s) except -1 nogil:
    """Cost the queued trials, and keep the best if it is an improvement."""
    cdef int64_t trial
    if s.n_trials > 0:
        memset(s.costs, 0, sizeof(s.costs))
        points.add_costs(s.rows, s.n, s.trials, s.n_trials, s.costs)
    for trial in range(s.n_trials):
        if s.costs[trial] < s.cost:
            s.cost = s.costs[trial]
            memcpy(s.best, s.trials + trial * s.d, s.d * sizeof(double))
    s.n_trials = 0
    return 0
