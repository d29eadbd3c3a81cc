"""Local search from given centres: Lloyd's iteration, repair, and single-point transfers."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

from .location cimport Location
from .moments cimport MomentUpdater
from .screen cimport ScreeningAssigner
from .support cimport allocate, to_sphere
from .update cimport APPRAISE, MEASURE, POLISH, STALE, STEP

import numpy as np

from .moments import suits


cdef enum:
    MAX_TRIAL_STEPS = 100
    MAX_FAILED_TRANSFERS = 4

# A trial is dropped when this many more falls like its last would not reach its rival.
cdef double PATIENCE = 6
# A rushing descent gives its centres momentum while each fall is at least SLOW times the last.
cdef double MOMENTUM = 0.8
cdef double SLOW = 0.1


@cython.final
cdef class Descent:
    """The labels and centres of k clusters. Each run starts warm from the labels of the last.

    A `brief` descent expects to take only a few steps, and prepares less for them. Polishing
    a centre stops when it gains less than `tolerance` times the cost. A `location` stands in for
    the direct search, where its guesses are known to be as good.
    """

    def __init__(self, Points points, int64_t k, bint brief=False, double tolerance=0,
                 Location location=None):
        self.points = points
        self.k = k
        # Polishing by guesses is cheaper than the scan that a first, likely idle, step needs.
        self.nearly_done = brief and location is not None
        self.centers = centers = np.zeros((k, points.d))
        self.earlier = np.zeros((k, points.d))  # the centres one step ago
        self.assigner = (ScreeningAssigner if points.kernel.angular else Assigner)(points, centers)
        self.updater = (MomentUpdater if suits(points, k, brief) else Updater)(
            points, centers, self.assigner.labels)
        self.updater.tolerance = tolerance
        self.updater.location = location

    def finish(self, const double[:, ::1] start, int64_t max_iter):
        """Iterate from `start` until no label changes and every centre is at its optimum.

        Returns the centres, the labels, the cost, the number of iterations, and whether it
        converged. Converged or not, no cluster is empty and the cost is that of the labels.
        """
        cdef int64_t n_iter = 0, n_moves = 0
        cdef bint converged = False
        cdef double cost
        with nogil:
            self.place(&start[0, 0])
            self.reassign(False)
            while not converged and n_iter < max_iter:
                n_iter += 1
                if not (n_iter == 1 and self.nearly_done):
                    self.updater.run(STEP)
                    n_moves = self.reassign(False)
                if n_moves == 0:
                    self.updater.run(POLISH)
                    converged = self.reassign(False) == 0
                # Endless repairs mean that the dissimilarity cannot tell some angles apart.
                converged |= self.repairs > 20 * self.k
            cost = self.updater.run(MEASURE)
        labels = np.asarray(self.assigner.labels)[:self.points.n]
        return np.array(self.centers), labels, cost, n_iter, converged

    def fit_clusters(self, const double[:, ::1] start, const double[:, ::1] guesses):
        """Return the least cost of the clusters about `start`, searching from `guesses`."""
        cdef double cost
        with nogil:
            self.place(&start[0, 0])
            self.reassign(False)
            self.place(&guesses[0, 0])
            self.updater.run(POLISH)
            cost = self.updater.run(MEASURE)
        return cost

    def measure(self, const double[:, ::1] centers):
        """Return each point's nearest centre, and roughly its D from it."""
        with nogil:
            self.place(&centers[0, 0])
            self.assigner.scan(True)
        return (np.asarray(self.assigner.nearest)[:self.points.n],
                np.asarray(self.assigner.first)[:self.points.n])

    cdef void place(self, const double *centers) noexcept nogil:
        cdef int64_t c
        self.repairs = 0
        for c in range(self.k):
            self.updater.place(c, centers + c * self.points.d)

    cdef void move(self, int64_t i, int32_t target) noexcept nogil:
        self.updater.move(i, self.assigner.labels[i], target)
        self.assigner.relabel(i, target)

    cdef int64_t reassign(self, bint measuring) except -1 nogil:
        """Send each point to its nearest centre, refill empty clusters, and count the moves."""
        cdef int64_t n_moves = 0, chunk, origin, entry, i
        cdef int32_t c
        self.assigner.scan(measuring)
        for chunk in range(self.points.n_chunks):
            n_moves += self.assigner.n_flagged[chunk]
        self.updater.expect(n_moves)
        for chunk in range(self.points.n_chunks):
            origin = chunk * self.points.chunk
            for entry in range(origin, origin + self.assigner.n_flagged[chunk]):
                i = origin + self.assigner.flagged[entry]
                self.updater.move(i, self.assigner.labels[i], self.assigner.nearest[i])
                self.assigner.labels[i] = self.assigner.nearest[i]
        for c in range(self.k):
            if self.updater.counts[c] == 0:
                self.refill(c)
        return n_moves

    cdef int refill(self, int32_t empty) except -1 nogil:
        """Restart an empty cluster on the worst-fitted point that another cluster can spare."""
        cdef int64_t d = self.points.d, worst = 0, c, start, step, i
        cdef int64_t most = min(self.points.n, self.points.chunk)
        cdef const int64_t *rows
        cdef double *block = allocate(most * (d + 1))
        cdef double *values = block + most * d
        cdef double largest = -1
        try:
            self.updater.list_members()
            for c in range(self.k):
                start = self.updater.starts[c]
                while self.updater.counts[c] > 1 and start < self.updater.starts[c + 1]:
                    step = min(most, self.updater.starts[c + 1] - start)
                    rows = &self.updater.members[start]
                    self.points.gather(rows, step, block)
                    self.points.kernel.pairwise(block, step, &self.centers[c, 0], 1, d, values)
                    for i in range(step):
                        if values[i] > largest:
                            largest, worst = values[i], rows[i]
                    start += step
        finally:
            free(block)
        self.move(worst, empty)
        self.updater.place(empty, &self.points.x[worst, 0])
        self.repairs += 1
        return 0

    cdef double descend(self, double rival, double tolerance, bint rushing) except -1 nogil:
        """Iterate until the cost barely falls, or falls too slowly to reach `rival`; return it."""
        cdef double cost = INFINITY, fall = INFINITY, momentum = 0, before, last_fall
        cdef int64_t _step
        for _step in range(MAX_TRIAL_STEPS):
            if rushing:
                self.rush(momentum)
            self.reassign(False)
            before, last_fall = cost, fall
            cost = self.updater.run(APPRAISE)
            fall = before - cost
            if momentum > 0 and fall < 0:  # an overshoot says nothing about convergence
                if cost + PATIENCE * (fall - last_fall) > rival:
                    break
            elif fall <= tolerance * cost or cost - PATIENCE * fall > rival:
                break
            momentum = MOMENTUM if fall > SLOW * last_fall > 0 else 0
        return cost

    cdef void rush(self, double momentum) noexcept nogil:
        """Carry each centre on by this share of its last move."""
        cdef int64_t d = self.points.d, c, j
        cdef double *center
        cdef double *earlier
        cdef double value
        for c in range(self.k):
            center, earlier = &self.centers[c, 0], &self.earlier[c, 0]
            if memcmp(center, earlier, d * sizeof(double)) != 0:
                for j in range(d):
                    value = center[j]
                    center[j] += momentum * (value - earlier[j])
                    earlier[j] = value
                if momentum > 0:
                    to_sphere(center, d, self.points.kernel.sphere_norm)
                    self.updater.progress[c] = STALE

    cdef double transfer(self, double cost) except -1 nogil:
        """Move single points where that pays once both centres have followed; return the cost.

        Hartigan's rule for squared distances picks the moves, and the true cost confirms each.
        """
        cdef int64_t d = self.points.d, k = self.k, failures = 0, i
        cdef int32_t source, target, c
        cdef double lightest = INFINITY, w, leaving, joining, after
        cdef double *values = allocate(k + 2 * d)
        cdef double *saved = values + k
        try:
            if self.reassign(True) > 0:
                cost = self.updater.run(APPRAISE)
            for c in range(k):
                lightest = min(lightest, self.updater.masses[c])
            for i in range(self.points.n):
                source, w = self.assigner.labels[i], self.points.w[i]
                leaving = self.updater.masses[source]
                if (self.assigner.second[i] * lightest * (leaving - w)
                        >= self.assigner.first[i] * leaving * (lightest + w)
                        or self.updater.counts[source] == 1):
                    continue
                self.points.kernel.pairwise(
                    &self.points.x[i, 0], 1, &self.centers[0, 0], k, d, values)
                leaving, target = values[source] * leaving / (leaving - w), source
                for c in range(k):
                    joining = values[c] * self.updater.masses[c] / (self.updater.masses[c] + w)
                    if c != source and joining < leaving:
                        leaving, target = joining, c
                if target == source:
                    continue
                memcpy(saved, &self.centers[source, 0], d * sizeof(double))
                memcpy(saved + d, &self.centers[target, 0], d * sizeof(double))
                self.move(i, target)
                after = self.updater.run(APPRAISE)
                if after >= cost:
                    self.move(i, source)
                    self.updater.place(source, saved)
                    self.updater.place(target, saved + d)
                    after = self.updater.run(APPRAISE)
                    failures += 1
                cost = after
                if failures == MAX_FAILED_TRANSFERS:
                    break
        finally:
            free(values)
        return cost
