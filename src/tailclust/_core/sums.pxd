from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from .cpu cimport Simd, View
from .frame cimport Frame
from .trial cimport Trial


cdef struct Tally:
    # With y a member's offset and u its pull:
    double pull     # the sum of u
    double norms    # the sum of u |y|^2
    double square   # |the sum of u y|^2
    int64_t count
    uint64_t key    # the sum of the members' hashes
    uint8_t placed    # the sum is a centre that was put here, and not that of the members
    uint8_t changed   # since the view was made
    uint8_t outdated  # the row of the table
    uint8_t touched   # since the last `keep` or `restore`


cdef class Sums(Trial):
    cdef Frame frame
    cdef const Simd *loops
    cdef list arrays           # own the memory below
    cdef bint quadratic
    cdef int64_t record        # floats for each cluster: its row of the table, then its sum
    cdef int64_t sum_at        # where in a record the sum starts: 0 in a Gram frame
    cdef float *table
    cdef Tally *tallies
    cdef View *views
    cdef int32_t *members      # each point's cluster
    cdef float *joined         # and its 1 - cos from there when it was added
    cdef float *kept_table
    cdef Tally *kept_tallies
    cdef int32_t *kept_members
    cdef float *kept_joined
    cdef float *packed
    cdef float **targets

    cdef void *room(self, int64_t n_bytes) except NULL
    cdef void clear(self, int64_t c) noexcept nogil
    cdef void place(self, int64_t c, double norms, double square) noexcept nogil
    cdef void recall(self, int64_t c) noexcept nogil
    cdef void move(self, int64_t i, int32_t target, float gap) noexcept nogil
    cdef void look(self, int64_t c) noexcept nogil
    cdef void update_table(self) noexcept nogil
    cdef double product(self, int64_t c, int64_t i) noexcept nogil
    cdef double gap(self, int64_t c, int64_t i) noexcept nogil


cdef inline float pull_of(float weight, float gap, bint quadratic) noexcept nogil:
    """A member's share in its cluster's sum. It stays positive, even at a right angle."""
    return weight * max(1 - gap, <float> 1e-3) if quadratic else weight
