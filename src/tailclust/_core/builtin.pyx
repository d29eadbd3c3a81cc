"""The kernels of `cosine` and `pc`, offered through the same ABI as any plugin's."""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset
from tailclust_kernel cimport (
    TAILCLUST_ABI_VERSION,
    TAILCLUST_CAPSULE_NAME,
    TAILCLUST_LINEAR,
    TAILCLUST_NO_MEMORY,
    TAILCLUST_OK,
    TAILCLUST_QUADRATIC,
    tailclust_kernel,
)

from .cpu cimport PAD, simd
from .support cimport dot, round_up, to_sphere


cdef enum:
    KRYLOV = 10  # the most Lanczos steps in one call

cdef double RESIDUAL = 1e-12  # of an eigenvector, relative to the trace

cdef struct Cluster:
    const double *points
    const double *weights
    const int64_t *rows
    int64_t n
    int64_t d
    int64_t stride  # d, padded


cdef int cosine_pairwise(void *context, const double *u, int64_t n, const double *v, int64_t k,
                         int64_t d, double *out) noexcept nogil:
    simd().half_chords(u, n, v, k, d, out)
    return TAILCLUST_OK


cdef int pc_pairwise(void *context, const double *u, int64_t n, const double *v, int64_t k,
                     int64_t d, double *out) noexcept nogil:
    cdef int64_t i
    simd().half_chords(u, n, v, k, d, out)
    for i in range(n * k):
        out[i] *= 2 - out[i]
    return TAILCLUST_OK


cdef int cosine_center(void *context, const double *points, const double *weights,
                       const int64_t *rows, int64_t n, int64_t d, int thorough,
                       double *center) noexcept nogil:
    cdef double *total = <double *> calloc(round_up(d, PAD), sizeof(double))
    if total == NULL:
        return TAILCLUST_NO_MEMORY
    simd().add_rows(points, weights, rows, n, d, 1, total)
    memcpy(center, total, d * sizeof(double))
    free(total)
    return TAILCLUST_OK


cdef int pc_center(void *context, const double *points, const double *weights,
                   const int64_t *rows, int64_t n, int64_t d, int thorough,
                   double *center) noexcept nogil:
    """Move towards the leading eigenvector of the scatter matrix, without forming the matrix."""
    cdef Cluster cluster = Cluster(points, weights, rows, n, d, round_up(d, PAD))
    cdef double *work = <double *> calloc(
        cluster.stride * (KRYLOV + 2 if thorough else 1), sizeof(double))
    if work == NULL:
        return TAILCLUST_NO_MEMORY
    if thorough:
        leading_axis(&cluster, center, work)
    else:
        simd().add_projections(points, weights, rows, n, d, center, work)
        if not to_sphere(work, d, 2):  # the centre is at right angles to every member
            simd().add_rows(points, weights, rows, n, d, 1, work)
        memcpy(center, work, d * sizeof(double))
    free(work)
    return TAILCLUST_OK


cdef void leading_axis(const Cluster *cluster, double *center, double *work) noexcept nogil:
    cdef double *mean = work
    cdef double *basis = work + cluster.stride
    cdef double trace = 0, least = 1, value
    cdef int64_t i
    for i in range(cluster.d):
        least = min(least, center[i])
    for i in range(cluster.n):
        trace += cluster.weights[cluster.rows[i]]
    value = lanczos(cluster, trace, center, basis)
    # An eigenvalue above half the trace is the largest. Below that, a start on a face of the
    # sphere may have been at right angles to the leading eigenvector, which the mean never is.
    if value <= 0.5 and least < 1e-4:
        simd().add_rows(cluster.points, cluster.weights, cluster.rows, cluster.n, cluster.d, 1,
                        mean)
        to_sphere(mean, cluster.d, 2)
        if lanczos(cluster, trace, mean, basis) > value + 1e-13:
            memcpy(center, mean, cluster.d * sizeof(double))


cdef double lanczos(const Cluster *cluster, double trace, double *x,
                    double *basis) noexcept nogil:
    """Replace x by the best vector of its Krylov space; return its eigenvalue over the trace."""
    cdef double projected[KRYLOV][KRYLOV]
    cdef double ritz[KRYLOV]
    cdef double *image
    cdef double overlap, length, value = 0
    cdef int64_t d = cluster.d, stride = cluster.stride, step = 0, i, j, _sweep
    memset(projected, 0, sizeof(projected))
    memcpy(basis, x, d * sizeof(double))
    for step in range(KRYLOV):
        image = basis + (step + 1) * stride
        memset(image, 0, stride * sizeof(double))
        simd().add_projections(cluster.points, cluster.weights, cluster.rows, cluster.n, d,
                               basis + step * stride, image)
        for j in range(d):
            image[j] /= trace
        for _sweep in range(2):  # a second sweep restores orthogonality lost to rounding
            for i in range(step + 1):
                overlap = dot(image, basis + i * stride, d)
                projected[i][step] += overlap
                projected[step][i] = projected[i][step]
                for j in range(d):
                    image[j] -= overlap * basis[i * stride + j]
        value = small_eigenvector(projected, step + 1, ritz)
        length = sqrt(dot(image, image, d))
        if length * fabs(ritz[step]) <= RESIDUAL:
            break
        for j in range(d):
            image[j] /= length
    for j in range(d):
        overlap = 0
        for i in range(step + 1):
            overlap += ritz[i] * basis[i * stride + j]
        x[j] = fabs(overlap)  # for a non-negative matrix, dropping signs never does worse
    return value


cdef double small_eigenvector(double[KRYLOV][KRYLOV] matrix, int64_t n,
                              double *vector) noexcept nogil:
    """The leading eigenpair of a small semi-definite matrix, by repeated squaring."""
    cdef double power[KRYLOV][KRYLOV]
    cdef double square[KRYLOV][KRYLOV]
    cdef double trace, value = 0
    cdef int64_t i, j, column = 0, _round
    vector[0] = 1
    if n == 1:
        return matrix[0][0]
    memcpy(power, matrix, sizeof(power))
    for _round in range(60):
        trace = 0
        for i in range(n):
            for j in range(n):
                square[i][j] = dot(power[i], power[j], n)
            trace += square[i][i]
        for i in range(n):
            for j in range(n):
                power[i][j] = square[i][j] / trace
        if _round > 0 and trace > 1 - 1e-12:  # a projection on one direction
            break
    for i in range(n):
        if power[i][i] > power[column][column]:
            column = i
    trace = sqrt(dot(power[column], power[column], n))
    for i in range(n):
        vector[i] = power[column][i] / trace
    for i in range(n):
        value += vector[i] * dot(matrix[i], vector, n)
    return value


cdef tailclust_kernel cosine = tailclust_kernel(
    TAILCLUST_ABI_VERSION, sizeof(tailclust_kernel), TAILCLUST_LINEAR, NULL,
    cosine_pairwise, cosine_center)
cdef tailclust_kernel pc = tailclust_kernel(
    TAILCLUST_ABI_VERSION, sizeof(tailclust_kernel), TAILCLUST_QUADRATIC, NULL,
    pc_pairwise, pc_center)

COSINE = PyCapsule_New(&cosine, TAILCLUST_CAPSULE_NAME, NULL)
PC = PyCapsule_New(&pc, TAILCLUST_CAPSULE_NAME, NULL)
