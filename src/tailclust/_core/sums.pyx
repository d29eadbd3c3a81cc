"""Clusters as running sums of their members' rows in a frame.

A centre is the direction of the sum of u x over the members x. For a linear kernel the pull u is
the weight. For a quadratic one it is the weight times the cosine to the centre, which makes the
sum a power step; a member's pull is set when it joins, so only the points that move are read.

On the sphere, the length of the members' mean follows from their scatter, and with it every
cosine. All that is needed is therefore a table of products of offsets with sums of offsets.
"""

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from .cpu cimport simd
from .points cimport aligned

import numpy as np


cdef class Sums(Trial):
    """The bookkeeping of a trial. A centre's description is its mean row, `norms` and `square`."""

    def __init__(self, Frame frame, int64_t k):
        self.frame, self.points, self.k, self.width = frame, frame.points, k, frame.width + 2
        self.loops, self.arrays, self.quadratic = simd(), [], frame.points.kernel.quadratic
        self.sum_at = 0 if frame.gram else frame.stride
        self.record = self.sum_at + frame.width
        self.table = <float *> self.room(2 * k * self.record * sizeof(float))
        self.kept_table = self.table + k * self.record
        self.tallies = <Tally *> self.room(2 * k * sizeof(Tally))
        self.kept_tallies = self.tallies + k
        self.labels = self.members = <int32_t *> self.room(4 * frame.stride * sizeof(int32_t))
        self.kept_members = self.members + frame.stride
        self.joined = <float *> (self.members + 2 * frame.stride)
        self.kept_joined = self.joined + frame.stride
        memset(self.members, 0xff, frame.stride * sizeof(int32_t))  # all -1
        self.views = <View *> self.room(k * sizeof(View))
        if not frame.gram:
            self.packed = <float *> self.room(k * self.points.d * sizeof(float))
            self.targets = <float **> self.room(k * sizeof(float *))

    cdef void *room(self, int64_t n_bytes) except NULL:
        """Zeros that live as long as this object."""
        cdef unsigned char[::1] block = aligned(n_bytes, np.uint8)
        self.arrays.append(block)
        return &block[0]

    cdef void clear(self, int64_t c) noexcept nogil:
        memset(self.table + c * self.record + self.sum_at, 0, self.frame.width * sizeof(float))
        self.tallies[c] = Tally(0, 0, 0, 0, 0, False, True, True, True)

    cdef void place(self, int64_t c, double norms, double square) noexcept nogil:
        """Declare that sum c holds a centre's mean row."""
        self.tallies[c] = Tally(1, norms, square, 0, 0, True, True, True, True)

    cdef void recall(self, int64_t c) noexcept nogil:
        """Return one cluster to what was kept."""
        memcpy(self.table + c * self.record, self.kept_table + c * self.record,
               self.record * sizeof(float))
        self.tallies[c] = self.kept_tallies[c]

    cdef void put(self, int64_t c, const double *center) noexcept nogil:
        cdef float *total = self.table + c * self.record + self.sum_at
        cdef int64_t width = self.frame.width, j
        for j in range(width):
            total[j] = <float> center[j]
        self.place(c, center[width], center[width + 1])

    cdef void get(self, int64_t c, double *center) noexcept nogil:
        cdef const float *total = self.table + c * self.record + self.sum_at
        cdef int64_t width = self.frame.width, j
        cdef double scale = 1 / self.tallies[c].pull
        for j in range(width):
            center[j] = total[j] * scale
        center[width] = self.tallies[c].norms * scale
        center[width + 1] = self.tallies[c].square * scale * scale

    cdef void put_on_point(self, int64_t c, int64_t i) noexcept nogil:
        memcpy(self.table + c * self.record + self.sum_at, &self.frame.rows[i, 0],
               self.frame.width * sizeof(float))
        self.place(c, self.frame.norms[i], self.frame.norms[i])

    cdef void put_between(self, int64_t c, int64_t start, int64_t i, double share) noexcept nogil:
        cdef Tally old = self.tallies[start]
        cdef const float *source = self.table + start * self.record + self.sum_at
        cdef float *total = self.table + c * self.record + self.sum_at
        cdef double rest = (1 - share) / old.pull, norm = self.frame.norms[i]
        cdef double cross = 2 * rest * share * self.product(start, i)
        cdef int64_t j
        for j in range(self.frame.width):
            total[j] = <float> rest * source[j]
        self.loops.add_to(&self.frame.rows[i, 0], self.frame.width, <float> share, total)
        self.place(c, rest * old.norms + share * norm,
                   rest * rest * old.square + cross + share * share * norm)

    cdef void move(self, int64_t i, int32_t target, float gap) noexcept nogil:
        """Take point i from its cluster, if it has one, and add it to `target` at this 1 - cos."""
        cdef int32_t source = self.members[i]
        cdef int64_t width = self.frame.width
        cdef const float *row = &self.frame.rows[i, 0]
        cdef float *total = self.table + target * self.record + self.sum_at
        cdef float weight = self.points.w32[i]
        cdef float new = pull_of(weight, gap, self.quadratic)
        cdef float old = pull_of(weight, self.joined[i], self.quadratic)
        self.members[i], self.joined[i] = target, gap
        if source < 0:
            book(self, target, i, new, 1)
            self.loops.add_to(row, width, new, total)
        elif source == target:
            book(self, target, i, new - old, 0)
            self.loops.add_to(row, width, new - old, total)
        else:
            book(self, source, i, -old, -1)
            book(self, target, i, new, 1)
            self.loops.shift_between(
                row, width, old, total + (source - target) * self.record, new, total)
            if self.frame.gram and old > 2 * self.tallies[source].pull:
                recount(self, source)

    cdef void look(self, int64_t c) noexcept nogil:
        """Bring a cluster's view up to date."""
        cdef Tally *tally = &self.tallies[c]
        cdef const float *total = self.table + c * self.record + self.sum_at
        if not self.frame.gram:
            tally.square = self.loops.inner(total, total, self.frame.width)
        cdef double scale = 1 / tally.pull, offset = tally.square * scale * scale
        cdef double variance = min(max(tally.norms * scale - offset, 0.0), 1 - 1e-9)
        cdef double radius = sqrt(1 - variance), half = 0.5 / radius, length = tally.pull * radius
        self.views[c] = View(
            <float> half, <float> (-2 * half * scale),
            <float> (half * (offset - (1 - radius) * (1 - radius))), <float> length,
            <float> length / (<float> length + self.frame.lightest))
        tally.changed = False

    cdef void update_table(self) noexcept nogil:
        """Bring every view, and every row of the table, up to date."""
        cdef int64_t d = self.points.d, count = 0, c
        for c in range(self.k):
            if self.tallies[c].changed:
                self.look(c)
            if self.tallies[c].outdated and not self.frame.gram:
                self.targets[count] = self.table + c * self.record
                memcpy(self.packed + count * d, self.targets[count] + self.sum_at,
                       d * sizeof(float))
                count += 1
            self.tallies[c].outdated = False
        if count > 0:
            self.loops.products(&self.frame.tiles[0], self.points.n, d, self.packed, count, False,
                                self.targets)

    cdef double product(self, int64_t c, int64_t i) noexcept nogil:
        cdef const float *row = self.table + c * self.record
        if self.frame.gram or not self.tallies[c].outdated:
            return row[i]
        return self.loops.inner(&self.frame.rows[i, 0], row + self.sum_at, self.frame.width)

    cdef double gap(self, int64_t c, int64_t i) noexcept nogil:
        """1 - cos between centre c and point i."""
        if self.tallies[c].changed:
            self.look(c)
        cdef const View *view = &self.views[c]
        return (view.per_norm * self.frame.norms[i] + view.constant
                + view.per_product * self.product(c, i))

    cdef int from_point(self, int64_t i, double *out) except -1 nogil:
        cdef int64_t c
        for c in range(self.k):
            out[c] = self.gap(c, i)
        return 0

    cdef int to_point(self, int64_t i, float *out) except -1 nogil:
        fill_gaps(self.frame, &self.frame.rows[i, 0],
                  View(0.5, -1, <float> 0.5 * self.frame.norms[i], 0, 0), out)
        return 0

    cdef int to_center(self, int64_t c, float *out) except -1 nogil:
        self.look(c)
        fill_gaps(self.frame, self.table + c * self.record + self.sum_at, self.views[c], out)
        return 0

    cdef void keep(self) noexcept nogil:
        cdef int64_t c
        self.update_table()
        for c in range(self.k):
            if self.tallies[c].touched:
                self.tallies[c].touched = False
                memcpy(self.kept_table + c * self.record, self.table + c * self.record,
                       self.record * sizeof(float))
                self.kept_tallies[c] = self.tallies[c]
                self.kept_tallies[c].changed = True  # views are not kept
        memcpy(self.kept_members, self.members, self.points.n * sizeof(int32_t))
        if self.quadratic:
            memcpy(self.kept_joined, self.joined, self.points.n * sizeof(float))

    cdef void restore(self) noexcept nogil:
        cdef int64_t c
        for c in range(self.k):
            if self.tallies[c].touched:
                self.recall(c)
        memcpy(self.members, self.kept_members, self.points.n * sizeof(int32_t))
        if self.quadratic:
            memcpy(self.joined, self.kept_joined, self.points.n * sizeof(float))


cdef inline void book(Sums sums, int64_t c, int64_t i, double pull, int64_t count) noexcept nogil:
    """Enter a change of point i's pull in a tally, before it is made in the sum."""
    cdef Tally *tally = &sums.tallies[c]
    cdef double norm = pull * sums.frame.norms[i]
    tally.pull += pull
    tally.norms += norm
    if sums.frame.gram:
        tally.square += pull * (2 * sums.table[c * sums.record + i] + norm)
    tally.count += count
    tally.key += <uint64_t> count * sums.frame.keys[i]
    tally.changed = tally.outdated = tally.touched = True


cdef void recount(Sums sums, int32_t c) noexcept nogil:
    """Reckon a Gram frame's `square` afresh: a heavy leaver cancels most of its digits."""
    cdef const float *row = sums.table + c * sums.record
    cdef double square = 0
    cdef int64_t i
    for i in range(sums.points.n):
        if sums.members[i] == c:
            square += <double> row[i] * pull_of(sums.points.w32[i], sums.joined[i], sums.quadratic)
    sums.tallies[c].square = square


cdef void fill_gaps(Frame frame, const float *total, View view, float *out) noexcept nogil:
    """Write 1 - cos from every point to the centre with this sum and view."""
    cdef const float *norms = &frame.norms[0]
    cdef int64_t i
    if not frame.gram:
        simd().products(&frame.tiles[0], frame.points.n, frame.points.d, total, 1, False, &out)
        total = out
    for i in range(frame.points.n):
        out[i] = view.per_norm * norms[i] + view.constant + view.per_product * total[i]
