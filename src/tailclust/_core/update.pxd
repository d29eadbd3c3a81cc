from libc.stdint cimport int32_t, int64_t, uint8_t

from .location cimport Location
from .points cimport Points


cdef enum Task:
    STEP      # one cheap step for each centre that needs it
    APPRAISE  # the same, and keep `costs` current
    POLISH    # take every centre to its optimum
    MEASURE   # move nothing, and compute `costs` exactly

cdef enum Progress:
    STALE
    SETTLED
    POLISHED


cdef class Updater:
    cdef Points points
    cdef Location location  # guesses that are as good as exact centres, or None
    cdef int64_t k
    cdef double[:, ::1] centers
    cdef const int32_t[::1] labels
    cdef int64_t[::1] counts
    cdef double[::1] masses, costs
    cdef uint8_t[::1] progress
    cdef int64_t[::1] members, starts  # cluster c is members[starts[c]:starts[c + 1]]
    cdef bint listed                   # whether those two are current
    cdef Task task
    cdef double tolerance              # a share of the cost that polishing may leave ungained

    cdef void place(self, int64_t c, const double *center) noexcept nogil
    cdef void expect(self, int64_t n_moves) noexcept nogil
    cdef void move(self, int64_t i, int32_t source, int32_t target) noexcept nogil
    cdef void list_members(self) noexcept nogil
    cdef double run(self, Task task) except -1 nogil
    cdef bint is_due(self, int64_t c) noexcept nogil
    cdef bint needs_members(self, int64_t c) noexcept nogil
    cdef int visit(self, int64_t c) except -1 nogil
    cdef double exact_cost(self, int64_t c) except -1 nogil
    cdef int follow_guesses(self, int64_t c) except -1 nogil
    cdef int lean_to_mean(self, int64_t c) except -1 nogil
    cdef int apply_kernel(self, int64_t c, int64_t n_steps, double *pair) except -1 nogil
