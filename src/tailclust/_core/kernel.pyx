"""The optimiser's side of the kernel ABI. Python plugins are adapted to it here."""

cimport cython
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_IsValid
from libc.math cimport INFINITY
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy
from tailclust_kernel cimport (
    TAILCLUST_ABI_VERSION,
    TAILCLUST_ANGULAR,
    TAILCLUST_CAPSULE_NAME,
    TAILCLUST_FAILED,
    TAILCLUST_LINEAR,
    TAILCLUST_NO_MEMORY,
    TAILCLUST_OK,
    TAILCLUST_QUADRATIC,
    tailclust_center_fn,
    tailclust_pairwise_fn,
)

from .support cimport block_rows, to_sphere

import numpy as np

from tailclust._core.errors import DissimilarityError


cdef extern from *:
    """
    #include <stddef.h>
    #include <time.h>
    #ifdef _MSC_VER
    #define TC_THREAD_LOCAL __declspec(thread)
    #else
    #define TC_THREAD_LOCAL __thread
    #endif

    /* Sixteenths of a second, roughly, from the cheapest clock that never stops. */
    #ifdef _WIN32
    #define WIN32_LEAN_AND_MEAN
    #include <windows.h>
    /* Not clock(), which gives -1 for good once the process is 24.8 days old. */
    static int64_t tc_tick(void) { return (int64_t)(GetTickCount64() >> 6); }
    #else
    static int64_t tc_tick(void) {
        struct timespec now;
    #if defined(CLOCK_MONOTONIC_COARSE)
        if (clock_gettime(CLOCK_MONOTONIC_COARSE, &now) != 0)
    #elif defined(CLOCK_MONOTONIC_RAW_APPROX)
        if (clock_gettime(CLOCK_MONOTONIC_RAW_APPROX, &now) != 0)
    #endif
            clock_gettime(CLOCK_MONOTONIC, &now);
        return (int64_t)now.tv_sec * 16 + (now.tv_nsec >> 26);
    }
    #endif

    /* True once in each tick, for each thread. */
    static int tc_poll_is_due(void) {
        static TC_THREAD_LOCAL int64_t last;
        const int64_t tick = tc_tick();
        if (tick == last) return 0;
        last = tick;
        return 1;
    }
    #define TC_REQUIRED_SIZE offsetof(tailclust_kernel, center)
    """
    bint tc_poll_is_due() nogil
    const size_t TC_REQUIRED_SIZE

# How far outside [0, 1] a value may lie and still count as rounding, even in float32.
cdef double ROUNDING = 1e-6
cdef object NDARRAY = np.ndarray, FLOAT64 = np.dtype(np.float64)


@cython.final
cdef class Functions:
    """A kernel given by the addresses of its functions, which `owner` keeps alive."""

    cdef tailclust_pairwise_fn pairwise
    cdef tailclust_center_fn center
    cdef object owner

    def __init__(self, owner, uintptr_t pairwise, uintptr_t center=0):
        self.owner = owner
        self.pairwise, self.center = <tailclust_pairwise_fn> pairwise, <tailclust_center_fn> center


@cython.final
cdef class Kernel:
    """One dissimilarity, bound to the threads of one call. All that it returns is checked."""

    def __init__(self, dissimilarity, pool, capsule=None, bint python_center=False):
        self.dissimilarity = dissimilarity
        self.pool = pool
        self.sphere_norm = dissimilarity.sphere_norm
        if capsule is None:
            self.abi.context = <void *> self
            self.abi.pairwise = python_pairwise
        elif isinstance(capsule, Functions):
            self.abi.pairwise = (<Functions> capsule).pairwise
            self.abi.center = (<Functions> capsule).center
            self.capsule, self.compiled = capsule, True
        else:
            self.adopt(capsule)
        self.center_context = self.abi.context
        if self.abi.center == NULL and python_center:
            self.center_context = <void *> self
            self.abi.center = python_update
        self.has_center = self.abi.center != NULL

    cdef int adopt(self, object capsule) except -1:
        if not PyCapsule_IsValid(capsule, TAILCLUST_CAPSULE_NAME):
            raise fault(self, f"kernel() returned {capsule!r}; return None, a capsule named "
                              f"{TAILCLUST_CAPSULE_NAME.decode('ascii')!r}, a Numba cfunc, a "
                              "ctypes function, or ctypes.c_void_p(address)")
        cdef const tailclust_kernel *given = <const tailclust_kernel *> PyCapsule_GetPointer(
            capsule, TAILCLUST_CAPSULE_NAME)
        if given.version != TAILCLUST_ABI_VERSION:
            raise fault(self, f"its kernel has ABI version {given.version}, but this tailclust "
                              f"has version {TAILCLUST_ABI_VERSION}; rebuild the plugin against "
                              "tailclust.get_include(), or upgrade tailclust")
        if given.size < TC_REQUIRED_SIZE or given.size % sizeof(void *) or given.pairwise == NULL:
            raise fault(self, "its kernel must set size to sizeof(tailclust_kernel) and give a "
                              "pairwise function")
        memcpy(&self.abi, given, min(<size_t> given.size, sizeof(tailclust_kernel)))
        self.capsule = capsule
        self.compiled = True
        self.linear = self.abi.flags & TAILCLUST_LINEAR != 0
        self.quadratic = self.abi.flags & TAILCLUST_QUADRATIC != 0
        self.angular = self.linear or self.quadratic or self.abi.flags & TAILCLUST_ANGULAR != 0
        if self.angular and self.sphere_norm != 2:
            raise fault(self, "its kernel sets flags that need sphere_norm = 2; clear them")
        return 0

    cdef int pairwise(self, const double *u, int64_t n, const double *v, int64_t k, int64_t d,
                      double *out) except -1 nogil:
        cdef int status = self.abi.pairwise(self.abi.context, u, n, v, k, d, out)
        cdef int64_t i
        if status != TAILCLUST_OK:
            report_status(self, "pairwise", status)
        for i in range(n * k):
            if not 0 <= out[i] <= 1:
                if not -ROUNDING <= out[i] <= 1 + ROUNDING:
                    report_value(self, out[i], u + i // k * d, v + i % k * d, d)
                out[i] = out[i] > 1
        return self.poll()

    cdef int center(self, const double *points, const double *weights, const int64_t *rows,
                    int64_t n, int64_t d, bint thorough, double *center) except -1 nogil:
        cdef int status = self.abi.center(
            self.center_context, points, weights, rows, n, d, thorough, center)
        cdef int64_t j
        if status != TAILCLUST_OK:
            report_status(self, "center", status)
        for j in range(d):
            if not -ROUNDING <= center[j] < INFINITY:
                report_center(self, center, d)
        if not to_sphere(center, d, self.sphere_norm):
            report_center(self, center, d)
        return self.poll()

    cdef int poll(self) except -1 nogil:
        """Raise if Ctrl-C was pressed, or if another thread of this call has failed."""
        return checkpoint(self) if tc_poll_is_due() else 0

    def evaluate(self, const double[:, ::1] u, const double[:, ::1] v):
        """Return D between the rows of u, (n, d), and those of v, (k, d), as (n, k)."""
        cdef int64_t n = u.shape[0], k = v.shape[0], start = 0, step
        result = np.empty((n, k))
        if k == 0:
            return result
        cdef double[:, ::1] out = result
        with nogil:
            while start < n:
                step = min(block_rows(k), n - start)
                self.pairwise(&u[start, 0], step, &v[0, 0], k, u.shape[1], &out[start, 0])
                start += step
        return result

    def require_identity(self, angles):
        """Refuse what is plainly no dissimilarity, such as a similarity, on a few angles."""
        values = self.evaluate(angles, angles)
        if values.diagonal().max() > 1e-3:
            raise fault(self, f"pairwise gives {values.diagonal().max():.3g} between an angle and "
                              "itself; it must give 0")
        if not values.any() and np.ptp(angles, axis=0).max() > 0.1:
            raise fault(self, "pairwise gives 0 between different angles; it must be positive")

    def improve(self, const double[:, ::1] points, const double[::1] weights, start,
                bint thorough=False):
        """Return the result of one call of the plugin's own centre update, which must exist."""
        cdef const int64_t[::1] rows = np.arange(points.shape[0], dtype=np.int64)
        result = np.array(start, dtype=np.float64)
        cdef double[::1] center = result
        with nogil:
            self.center(&points[0, 0], &weights[0], &rows[0], rows.shape[0], points.shape[1],
                        thorough, &center[0])
        return result


cdef int checkpoint(Kernel kernel) except -1 with gil:
    PyErr_CheckSignals()
    kernel.pool.checkpoint()
    return 0


cdef object fault(Kernel kernel, str problem):
    return DissimilarityError(f"dissimilarity {kernel.dissimilarity.name!r}: {problem}")


cdef int report_status(Kernel kernel, const char *function, int status) except -1 with gil:
    if kernel.failure is not None:
        raise kernel.failure
    if status == TAILCLUST_NO_MEMORY:
        raise MemoryError(f"dissimilarity {kernel.dissimilarity.name!r} ran out of memory")
    raise fault(kernel, f"its kernel's {function.decode('ascii')} failed with status {status}")


cdef int report_value(Kernel kernel, double value, const double *u, const double *v,
                      int64_t d) except -1 with gil:
    if value != value:
        mend = ("Between nearly equal angles, rounding can put a root or an arccos out of its "
                "domain, as in SciPy's jensenshannon: clip the argument first, or return "
                "np.nan_to_num(values) if that is the only cause. If a coordinate is 0, take "
                "0 log 0 and 0 / 0 as 0, as scipy.special.rel_entr does")
    else:
        mend = (f"The angles have unit {kernel.sphere_norm:g}-norm, as sphere_norm says. If your "
                "formula is for another sphere, set sphere_norm (1 for shares that sum to 1); "
                "otherwise divide D by its largest value")
    raise fault(kernel, f"pairwise returned {'NaN' if value != value else value} for "
                        f"u = {copy_of(u, 1, d)[0]} and v = {copy_of(v, 1, d)[0]}; "
                        f"every value must lie in [0, 1]. {mend}")


cdef int report_center(Kernel kernel, const double *center, int64_t d) except -1 with gil:
    raise fault(kernel, f"center returned {copy_of(center, 1, d)[0]}; a centre must be finite, "
                        "non-negative and not zero")


cdef object copy_of(const double *values, int64_t n, int64_t d):
    """Python code gets copies, so that it may keep or change what it is given."""
    raw = PyByteArray_FromStringAndSize(<const char *> values, n * d * sizeof(double))
    return NDARRAY((n, d), FLOAT64, raw)


cdef int copy_back(Kernel kernel, str method, object result, tuple shape, double *out) except -1:
    if not (type(result) is NDARRAY and result.dtype is FLOAT64 and result.shape == shape):
        result = converted(kernel, method, result, shape)
    cdef bytes raw = result.tobytes()  # in row order, whatever the strides
    memcpy(out, <const char *> raw, len(raw))
    return 0


cdef object converted(Kernel kernel, str method, object result, tuple shape):
    try:
        array = np.asarray(np.ma.filled(result, np.nan) if hasattr(result, "mask") else result)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or array.shape != shape:
        raise fault(kernel, f"{method} returned {type(result).__name__} of shape {array.shape} "
                            f"and dtype {array.dtype}; return real numbers of shape {shape}")
    return array.astype(np.float64)


cdef int keep(Kernel kernel, object error) noexcept:
    """Hold a Python plugin's exception, to raise it again on the far side of the ABI."""
    if kernel.failure is None:
        kernel.failure = error
    return TAILCLUST_FAILED


cdef int python_pairwise(void *context, const double *u, int64_t n, const double *v, int64_t k,
                         int64_t d, double *out) noexcept with gil:
    cdef Kernel kernel = <Kernel> context
    try:
        result = kernel.dissimilarity.pairwise(copy_of(u, n, d), copy_of(v, k, d))
        copy_back(kernel, "pairwise", result, (n, k), out)
    except BaseException as error:
        return keep(kernel, error)
    return TAILCLUST_OK


cdef int python_update(void *context, const double *points, const double *weights,
                       const int64_t *rows, int64_t n, int64_t d, int thorough,
                       double *center) noexcept with gil:
    cdef Kernel kernel = <Kernel> context
    cdef double[:, ::1] members
    cdef double[::1] masses
    cdef int64_t i
    try:
        members = member_array = np.empty((n, d))
        masses = mass_array = np.empty(n)
        for i in range(n):
            memcpy(&members[i, 0], points + rows[i] * d, d * sizeof(double))
            masses[i] = weights[rows[i]]
        result = kernel.dissimilarity.center(member_array, mass_array, copy_of(center, 1, d)[0])
        copy_back(kernel, "center", result, (d,), center)
    except BaseException as error:
        return keep(kernel, error)
    return TAILCLUST_OK
