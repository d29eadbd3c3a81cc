"""The update step for any dissimilarity: move each centre to suit its members."""

from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy, memset

from .direct cimport search_center
from .support cimport allocate, distance, to_sphere

import numpy as np


cdef enum:
    MAX_POLISHING_STEPS = 500
    SHARE_FROM = 200_000  # values to read, below which threads cost more than they save
    # With more coordinates, a well-guessed centre gets no direct search, and one step of an update.
    MOST_CHECKED = 10
    FIRST_REVIEW = 8  # the steps of a plugin's update after which, and each doubling, it is costed

# Steps that need no search are cheap, so they go on until they gain this share of the tolerance.
cdef double FINER = 1e-3
cdef double FIRST_LEAN = 0.04  # of the way from a guess to the mean; less would gain too little


cdef class Updater:
    """Keeps `centers`, (k, d), in step with `labels`, whose every change goes through `move`."""

    def __init__(self, Points points, double[:, ::1] centers, const int32_t[::1] labels):
        self.points = points
        self.centers = centers
        self.labels = labels
        self.k = centers.shape[0]
        self.counts = np.zeros(self.k, dtype=np.int64)
        self.masses = np.zeros(self.k)
        self.costs = np.zeros(self.k)
        self.progress = np.zeros(self.k, dtype=np.uint8)
        self.members = np.empty(points.n, dtype=np.int64)
        self.starts = np.empty(self.k + 1, dtype=np.int64)

    cdef void place(self, int64_t c, const double *center) noexcept nogil:
        if memcmp(&self.centers[c, 0], center, self.points.d * sizeof(double)) != 0:
            memcpy(&self.centers[c, 0], center, self.points.d * sizeof(double))
            self.progress[c] = STALE

    cdef void expect(self, int64_t n_moves) noexcept nogil:
        """Hear how many calls of `move` are about to come."""

    cdef void move(self, int64_t i, int32_t source, int32_t target) noexcept nogil:
        if source >= 0:
            self.counts[source] -= 1
            self.masses[source] -= self.points.w[i]
            self.progress[source] = STALE
        self.counts[target] += 1
        self.masses[target] += self.points.w[i]
        self.progress[target] = STALE
        self.listed = False

    cdef void list_members(self) noexcept nogil:
        cdef int64_t c, i, end = 0
        if self.listed:
            return
        for c in range(self.k):
            end += self.counts[c]
            self.starts[c] = end
        self.starts[self.k] = end
        for i in range(self.points.n - 1, -1, -1):
            c = self.labels[i]
            self.starts[c] -= 1
            self.members[self.starts[c]] = i
        self.listed = True

    cdef double run(self, Task task) except -1 nogil:
        """Do `task` for each cluster. Returns the sum of `costs`, for APPRAISE and MEASURE."""
        cdef int64_t c, rows_to_read = 0
        cdef double total = 0
        self.task = task
        for c in range(self.k):
            if self.is_due(c) and self.needs_members(c):
                rows_to_read += self.counts[c]
        if rows_to_read > 0:
            self.list_members()
        if rows_to_read * self.points.d >= SHARE_FROM:
            visit_on_threads(self)
        else:
            for c in range(self.k):
                if self.is_due(c):
                    self.visit(c)
        for c in range(self.k):
            total += self.costs[c]
        return total

    def _visit(self, int64_t c):
        with nogil:
            if self.is_due(c):
                self.visit(c)

    cdef bint is_due(self, int64_t c) noexcept nogil:
        if self.task == POLISH:
            return self.progress[c] != POLISHED
        return self.task == MEASURE or self.progress[c] == STALE

    cdef bint needs_members(self, int64_t c) noexcept nogil:
        return True

    cdef int visit(self, int64_t c) except -1 nogil:
        """Do the present task for one cluster. Other threads may be visiting the others."""
        cdef int64_t d = self.points.d, n_steps
        cdef double *center = &self.centers[c, 0]
        cdef double *before
        cdef bint guessing = self.location is not None, polishing = self.task == POLISH
        cdef bint exact = not guessing or (polishing and d <= MOST_CHECKED)
        if self.task == MEASURE:
            self.costs[c] = self.exact_cost(c)
            return 0
        before = allocate(3 * d)  # the last two rows are for apply_kernel
        try:
            memcpy(before, center, d * sizeof(double))
            if guessing:
                self.follow_guesses(c)
            if guessing and polishing:
                self.lean_to_mean(c)
            if self.points.kernel.has_center:
                if polishing or not guessing:
                    memcpy(before + d, center, d * sizeof(double))
                    n_steps = MAX_POLISHING_STEPS if polishing and exact else 1
                    self.apply_kernel(c, n_steps, before + d)
            elif exact:
                self.costs[c] = search_center(self.points, &self.members[self.starts[c]],
                                              self.counts[c], polishing, self.tolerance, center)
            if polishing:
                self.progress[c] = POLISHED
            elif distance(before, center, d) < 1e-3:
                self.progress[c] = SETTLED
        finally:
            free(before)
        return 0

    cdef double exact_cost(self, int64_t c) except -1 nogil:
        cdef double cost = 0
        self.points.add_costs(
            &self.members[self.starts[c]], self.counts[c], &self.centers[c, 0], 1, &cost)
        return cost

    cdef int follow_guesses(self, int64_t c) except -1 nogil:
        """Move to the location's guess if that lowers the cost: once, or to polish, many times."""
        cdef int64_t d = self.points.d, n = self.counts[c], _step, i
        cdef const int64_t *rows = &self.members[self.starts[c]]
        cdef double *center = &self.centers[c, 0]
        cdef double *guess = allocate(d + n)
        cdef double *values = guess + d
        cdef double cost = INFINITY, before
        try:
            memcpy(guess, center, d * sizeof(double))
            for _step in range(MAX_POLISHING_STEPS if self.task == POLISH else 2):
                self.points.measure(rows, n, guess, values)
                before, cost = cost, 0
                for i in range(n):
                    cost += self.points.w[rows[i]] * values[i]
                if cost < before:
                    memcpy(center, guess, d * sizeof(double))
                    self.costs[c] = cost
                if before - cost <= FINER * self.tolerance * cost:
                    break
                self.location.suggest(rows, n, values, center, guess)
                if not to_sphere(guess, d, self.points.kernel.sphere_norm):
                    break
        finally:
            free(guess)
        return 0

    cdef int lean_to_mean(self, int64_t c) except -1 nogil:
        """Move a guessed centre ever further towards its members' mean, while the cost falls.

        A guess on square roots gives too little to coordinates that are 0 in many members.
        """
        cdef int64_t d = self.points.d, n = self.counts[c], i, j
        cdef const int64_t *rows = &self.members[self.starts[c]]
        cdef double *center = &self.centers[c, 0]
        cdef double *mean = allocate(3 * d)
        cdef double *origin = mean + d
        cdef double *trial = origin + d
        cdef double share = FIRST_LEAN, cost
        try:
            memcpy(origin, center, d * sizeof(double))
            memset(mean, 0, d * sizeof(double))
            for i in range(n):
                for j in range(d):
                    mean[j] += self.points.w[rows[i]] * self.points.x[rows[i], j]
            to_sphere(mean, d, self.points.kernel.sphere_norm)
            while share < 1:
                for j in range(d):
                    trial[j] = origin[j] + share * (mean[j] - origin[j])
                to_sphere(trial, d, self.points.kernel.sphere_norm)
                cost = 0
                self.points.add_costs(rows, n, trial, 1, &cost)
                if cost >= self.costs[c]:
                    break
                memcpy(center, trial, d * sizeof(double))
                self.costs[c], share = cost, 2 * share
        finally:
            free(mean)
        return 0

    cdef int apply_kernel(self, int64_t c, int64_t n_steps, double *pair) except -1 nogil:
        """Run the kernel's update up to `n_steps` times, and overrule it if it raised the cost.

        `pair` is (2, d), and its first row holds the centre as it was.
        """
        cdef int64_t d = self.points.d, n = self.counts[c], review = FIRST_REVIEW, step
        cdef const int64_t *rows = &self.members[self.starts[c]]
        cdef double *center = &self.centers[c, 0]
        cdef bint thorough = self.task == POLISH
        cdef double[2] costs = [0, 0]
        cdef double reviewed = INFINITY, cost
        for step in range(n_steps):
            memcpy(pair + d, center, d * sizeof(double))
            self.points.kernel.center(
                &self.points.x[0, 0], &self.points.w[0], rows, n, d, thorough, center)
            if distance(pair + d, center, d) < (1e-7 if self.tolerance else 1e-10):
                break
            if self.tolerance and step == review:  # an update can creep on long after it gains
                cost = self.exact_cost(c)
                if reviewed - cost <= FINER * self.tolerance * cost:
                    break
                reviewed, review = cost, 2 * review
        if self.points.kernel.linear or self.points.kernel.quadratic:  # known to descend
            self.costs[c] = self.exact_cost(c) if self.task == APPRAISE else 0
            return 0
        memcpy(pair + d, center, d * sizeof(double))
        self.points.add_costs(rows, n, pair, 2, costs)
        self.costs[c] = costs[1]
        if costs[1] > costs[0] * (1 + 1e-9) + 1e-15 * self.masses[c]:
            memcpy(center, pair, d * sizeof(double))
            self.costs[c] = search_center(self.points, rows, n, thorough, self.tolerance, center)
        return 0


cdef int visit_on_threads(Updater updater) except -1 with gil:
    largest_first = np.argsort(updater.counts, kind="stable")[::-1].tolist()
    updater.points.kernel.pool.map(updater._visit, largest_first)
    return 0
