"""Descent on running sums, for linear and quadratic kernels.

Each step surveys all the points in float32. Those that are nearer to another centre move at once,
as in Lloyd's iteration. Those that would gain only once both centres have followed, by Hartigan's
rule, are then checked and moved one at a time.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t

from .cpu cimport PAD, Survey
from .descent cimport Descent
from .frame cimport Frame
from .sums cimport Sums, pull_of
from .support cimport round_up, scramble, to_sphere

import numpy as np


cdef enum:
    MAX_STEPS = 200
    MAX_SETBACKS = 3  # steps that raise the cost before transfers, misled by stale pulls, stop

# A descent is expected to gain at most this many more falls like its last.
cdef double PATIENCE = 4
# Pulls are renewed once their slack is this many times the cost that is in question. Their error
# costs less than the slack, by the ratio of a cluster's second eigenvalue to its first.
cdef double SLACK = 2
cdef double STALEST = 0.3     # those renewed have at least this share of the mean slack
# Transfers wait until this share of the flagged points need one: till then, the centres are moving.
cdef double SETTLING = 0.2
cdef double TOLERANCE = 1e-6  # of the cost: about what float32 can tell
cdef float IMMOVABLE = 1e12   # the length of a cluster that no point can sway


@cython.final
cdef class SumTrial(Sums):
    """Costs are those of 1 - cos for a linear kernel, and half of D for a quadratic one.

    Before a descent, either put all the centres, or `restore` and put one.
    """

    cdef Survey found
    cdef int32_t *nearer  # the flagged points that are nearer to their targets
    cdef uint64_t kept_key, record_key

    def __init__(self, Frame frame, int64_t k):
        Sums.__init__(self, frame, k)
        cdef int64_t stride = frame.stride
        cdef float *reals = <float *> self.room(2 * stride * sizeof(float))
        cdef int32_t *integers = <int32_t *> self.room(2 * stride * sizeof(int32_t))
        self.nearer = <int32_t *> self.room(stride * sizeof(int32_t))
        self.first, self.second = reals, reals + stride
        self.found = Survey(
            self.points.n, k, self.record, self.table, self.views, &frame.norms[0],
            &self.points.w32[0], self.joined, self.members, frame.lightest,
            0.5 if self.quadratic else 0, reals, reals + stride, integers, integers + stride, 0, 0)

    def encode(self, angles):
        cdef const int32_t[::1] labels
        cdef const float[::1] gaps
        cdef int64_t c, i
        labels, gaps = Descent(self.points, self.k).measure(angles)
        result = np.empty((self.k, self.width))
        cdef double[:, ::1] centers = result
        with nogil:
            self.disband()
            for i in range(self.points.n):
                self.members[i], self.found.own[i] = -1, gaps[i]
                self.move(i, labels[i], gaps[i])
            self.refill()
            for c in range(self.k):
                self.look(c)
                self.get(c, &centers[c, 0])
        return result

    def decode(self, const double[:, ::1] centers):
        cdef int64_t d = self.points.d, c, i
        result = np.zeros((self.k, round_up(d, PAD)))
        cdef double[:, ::1] angles = result
        with nogil:
            for c in range(self.k):
                self.put(c, &centers[c, 0])
            self.gather()
            for i in range(self.points.n):
                self.loops.add_rows(
                    &self.points.x[0, 0], &self.points.w[0], &i, 1, d,
                    pull_of(1, self.joined[i], self.quadratic), &angles[self.members[i], 0])
            for c in range(self.k):
                to_sphere(&angles[c, 0], d, 2)
        return np.ascontiguousarray(result[:, :d])

    cdef void gather(self) noexcept nogil:
        """Send each point to its nearest centre, and turn placed centres back into sums."""
        cdef Survey *found = &self.found
        cdef int64_t n_placed = 0, n_flagged, placed = 0, entry, c, i
        self.update_table()
        for c in range(self.k):
            self.views[c].length, self.views[c].discount = IMMOVABLE, 1
            self.tallies[c].changed = True
            if self.tallies[c].placed:
                n_placed, placed = n_placed + 1, c
        n_flagged = self.loops.survey(found)
        if n_placed == self.k:
            self.disband()
            for i in range(self.points.n):
                c = self.members[i]
                self.members[i] = -1
                if c < 0 or found.other[i] < found.own[i]:
                    c, found.own[i] = found.target[i], found.other[i]
                self.move(i, <int32_t> c, found.own[i])
        else:
            self.reclaim(placed, n_flagged)
            for entry in range(n_flagged):
                i = found.flagged[entry]
                found.own[i] = found.other[i]
                self.move(i, found.target[i], found.own[i])
        self.refill()

    cdef void disband(self) noexcept nogil:
        cdef int64_t c
        for c in range(self.k):
            self.clear(c)

    cdef void reclaim(self, int64_t c, int64_t n_flagged) noexcept nogil:
        """Give the one placed cluster its kept sum again or, if most members leave, a new one."""
        cdef int64_t staying = self.kept_tallies[c].count, entry, i
        for entry in range(n_flagged):
            staying -= self.members[self.found.flagged[entry]] == c
        if 2 * staying > self.kept_tallies[c].count:
            self.recall(c)
            return
        self.clear(c)
        for entry in range(n_flagged):
            i = self.found.flagged[entry]
            self.members[i] = -1 if self.members[i] == c else self.members[i]
        i = 0
        while staying > 0:
            if self.members[i] == c:
                self.members[i] = -1
                self.move(i, <int32_t> c, self.found.own[i])
                staying -= 1
            i += 1

    cdef void refill(self) noexcept nogil:
        """Restart each empty cluster on the worst-fitted point that another cluster can spare."""
        cdef int64_t worst, c, i
        for c in range(self.k):
            if self.tallies[c].count == 0:
                worst = -1
                for i in range(self.points.n):
                    if self.tallies[self.members[i]].count > 1 and (
                            worst < 0 or self.found.own[i] > self.found.own[worst]):
                        worst = i
                self.clear(c)
                self.move(worst, <int32_t> c, 0)

    cdef double descend(self, double limit, double record) except -1 nogil:
        cdef double cost = INFINITY, before, gain, fall, hope
        cdef uint64_t key = 0
        cdef int64_t setbacks = 0, step
        self.gather()
        for step in range(MAX_STEPS):
            self.points.kernel.poll()
            self.update_table()
            gain = self.move_flagged(self.loops.survey(&self.found), setbacks < MAX_SETBACKS)
            before, cost = cost, max(self.found.cost - gain, 0.0)
            key = self.key()
            if key == self.kept_key or key == self.record_key:
                return INFINITY
            setbacks += cost >= before
            if setbacks == 2 * MAX_SETBACKS:  # only rounding is left
                cost += gain
                break
            # The centres follow the points, and gain about twice as much again.
            fall = max(before - cost, gain) if step > 0 and gain > 0 else 3 * gain
            hope = cost - PATIENCE * fall
            if self.quadratic and self.found.slack > SLACK * max(
                    cost - record, fall, TOLERANCE * cost):
                self.renew()
            elif fall <= TOLERANCE * cost or hope > limit or (hope > record and cost < limit):
                break
        if cost < record:
            self.record_key = key
        return cost

    cdef void keep(self) noexcept nogil:
        Sums.keep(self)
        self.kept_key = self.key()

    cdef uint64_t key(self) noexcept nogil:
        """A hash of the partition, whatever the clusters' numbers."""
        cdef uint64_t total = 0
        cdef int64_t c
        for c in range(self.k):
            total += scramble(self.tallies[c].key)
        return total

    cdef double move_flagged(self, int64_t n_flagged, bint transferring) noexcept nogil:
        """Move the flagged points that gain, and return at least what they gain."""
        cdef Survey *found = &self.found
        cdef int64_t n_doubtful = 0, n_nearer = 0, entry
        cdef int32_t i
        cdef float gap, own, one = 1
        cdef double gain = 0
        for entry in range(n_flagged):  # sorted without a branch, which could not be predicted
            i = found.flagged[entry]
            gap = found.other[i] * (one + found.weights[i] / self.views[found.target[i]].length)
            self.nearer[n_nearer] = found.flagged[n_doubtful] = i
            found.other[i] = gap
            n_nearer += gap < found.own[i]
            n_doubtful = entry + 1 - n_nearer
        for entry in range(n_nearer):
            i = self.nearer[entry]
            if self.tallies[self.members[i]].count > 1:
                gap, own = found.other[i], found.own[i]
                gain += found.weights[i] * (own - gap) * (one - found.bend * (own + gap))
                found.own[i], found.other[i] = gap, own
                self.move(i, found.target[i], gap)
        if not transferring or n_doubtful < SETTLING * n_flagged:
            return gain
        for entry in range(n_doubtful):
            gain += self.transfer(found.flagged[entry])
        return gain

    cdef inline double transfer(self, int64_t i) noexcept nogil:
        """Move point i to its target if that gains once both centres have followed."""
        cdef int32_t source = self.members[i], target = self.found.target[i]
        if self.tallies[source].count == 1 or source == target:
            return 0
        cdef double w = self.found.weights[i]
        cdef double own = max(self.gap(source, i), 0.0), gap = max(self.gap(target, i), 0.0)
        cdef double length = self.views[target].length, stays = length / (length + w)
        cdef double saved = saving(own, w, self.views[source].length, self.quadratic)
        cdef double spent = outlay(gap, w, length, self.quadratic)
        if not spent < saved * (1 - 10 * TOLERANCE):
            return 0
        self.found.own[i], self.found.other[i] = <float> (gap * stays * stays), <float> own
        self.move(i, target, self.found.own[i])
        return saved - spent

    cdef void renew(self) noexcept nogil:
        """Set afresh the pulls of the members whose centres have moved the most since."""
        cdef float least = <float> sqrt(STALEST * self.found.slack / self.frame.mass)
        cdef int64_t count = 0, entry, i
        for i in range(self.points.n):
            self.found.flagged[count] = <int32_t> i
            count += fabs(self.found.own[i] - self.joined[i]) > least
        for entry in range(count):
            i = self.found.flagged[entry]
            self.move(i, self.members[i], self.found.own[i])


# What a point of weight w, at 1 - cos = gap from a cluster of this length, adds to its cost. Both
# are exact for a linear kernel. For a quadratic one they take the rest of the cluster to lie on
# one axis, which never overstates what a move gains.

cdef inline double outlay(double gap, double w, double length, bint quadratic) noexcept nogil:
    """For a point that joins."""
    cdef double term = 2 * w * length * gap * (1 - 0.5 * gap if quadratic else 1)
    length += w
    return term / (length + sqrt(max(length * length - (4 if quadratic else 1) * term, 0.0)))


cdef inline double saving(double gap, double w, double length, bint quadratic) noexcept nogil:
    """For a member."""
    if quadratic:
        return w * gap * (1 - 0.5 * gap) / max(1 - w * (1 - gap) * (1 - gap) / length, 1e-4)
    cdef double term = 2 * w * length * gap
    length -= w
    return term / (length + sqrt(length * length + term) + 1e-300)
