"""Global search at one order: D-weighted seeding, then moves of one centre at a time."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from .cpu cimport TILE, simd
from .descent cimport Descent
from .points cimport Points, aligned
from .support cimport below, round_up, scramble, to_sphere, uniform

import numpy as np

cdef enum:
    SEEDING_DRAWS = 6  # the most candidates for a new centre; each time, a random number of them
    SWAP_DRAWS = 3
    ENCORES = 4  # the trials that a rough search still gets after a clear gain

cdef double NUDGE = 0.02  # how far towards one of its members a split moves a cluster's centre


@cython.final
cdef class Search:
    """The best k centres found so far, with its own random stream. One thread uses it at a time.

    A `rough` search rushes each descent, stops it early and makes no transfers. That suits a
    subsample, whose sampling error is larger than what either would win.
    """

    cdef Points points
    cdef Descent descent
    cdef int64_t k
    cdef bint rough
    cdef uint64_t stream
    cdef double cost_here  # of `here`, the centres that swaps start from
    cdef double wander     # how far above the best it may go, to cross ridges of several swaps
    cdef double splitting  # the share of trials that are splits
    cdef readonly double cost
    cdef readonly bint contested  # whether another local optimum came close, or did better
    cdef readonly object centers  # (k, d)
    cdef readonly object losses   # (k,) roughly, what dropping each centre would add to the cost
    cdef double[:, ::1] best, here, trial
    cdef double[::1] loss, odds, burdens, cumulative, to_centers
    cdef float[::1] fitted, present, offered  # D to `here`, to `trial`, to a candidate

    def __init__(self, Points points, int64_t k, uint64_t seed, bint rough):
        cdef int64_t size = round_up(points.n, TILE)
        self.points = points
        self.descent = Descent(points, k)
        self.k = k
        self.rough = rough
        self.wander = max(0.012, 0.2 / k)  # with few centres, each move changes the cost more
        self.splitting = min((points.d - 10) / 25.0, 0.7) if points.n > 8 * k else 0
        self.stream = scramble(seed)
        self.cost = self.cost_here = INFINITY
        self.best = self.centers = np.zeros((k, points.d))
        self.loss = self.losses = np.zeros(k)
        self.here, self.trial = np.empty((2, k, points.d))
        self.odds, self.burdens, self.to_centers = np.empty((3, k))
        self.cumulative = np.empty(points.n)
        self.fitted, self.present, self.offered = aligned(3 * size, np.float32).reshape(3, size)

    def attempt(self, const double[:, ::1] start):
        """Complete `start`, which may have fewer than k rows or none, and descend from it."""
        cdef int64_t d = self.points.d, given = start.shape[0], c, i
        cdef int64_t n_draws = 1 + below(&self.stream, SEEDING_DRAWS)
        with nogil:
            if given > 0:
                memcpy(&self.trial[0, 0], &start[0, 0], given * d * sizeof(double))
            if given < self.k:
                for i in range(self.points.n):
                    self.present[i] = 1
                for c in range(self.k):
                    if c >= given:
                        self.accumulate(&self.present[0], &self.cumulative[0])
                        self.add_center(c, &self.present[0], n_draws if c > 0 else 1)
                    if c < self.k - 1:
                        self.cover(c)
                if self.cost < INFINITY:
                    self.accumulate(&self.fitted[0], &self.cumulative[0])
            self.judge()

    def swap(self, int64_t n_trials):
        """Try serving badly served points: by a little-missed centre, a pull or a split."""
        cdef int64_t d = self.points.d, trial = 0, c
        cdef double before
        with nogil:
            while trial < n_trials and self.k > 1:
                memcpy(&self.trial[0, 0], &self.here[0, 0], self.k * d * sizeof(double))
                if self.splitting > 0 and uniform(&self.stream) < self.splitting:
                    self.split(self.least_missed())
                elif trial % 2:
                    self.pull(self.draw(&self.cumulative[0], self.points.n))
                else:
                    c = self.draw(&self.odds[0], self.k)
                    self.add_center(c, &self.fitted[0], 1 + below(&self.stream, SWAP_DRAWS))
                before = self.cost
                self.judge()
                trial += 1
                if self.rough and self.cost < 0.999 * before:
                    n_trials = max(n_trials, trial + ENCORES)

    cdef int64_t least_missed(self) noexcept nogil:
        """Of a random number of centres, drawn by their odds, the one that is least missed."""
        cdef int64_t least = self.draw(&self.odds[0], self.k), _draw, c
        for _draw in range(below(&self.stream, self.k)):
            c = self.draw(&self.odds[0], self.k)
            if self.loss[c] < self.loss[least]:
                least = c
        return least

    cdef int split(self, int64_t spare) except -1 nogil:
        """Put trial centre `spare` just beside that of a costly cluster, to take half of it.

        In many noisy dimensions, a single point is too poor a centre to win any others.
        """
        cdef int64_t target = spare, chosen = 0, _draw, i, c
        for _draw in range(1 + below(&self.stream, 2 * self.k)):
            i = self.draw(&self.cumulative[0], self.points.n)
            self.compare(i)
            c = self.nearest(spare)
            if target == spare or self.burdens[c] > self.burdens[target]:
                target, chosen = c, i
        memcpy(&self.trial[spare, 0], &self.trial[target, 0], self.points.d * sizeof(double))
        self.shift(spare, chosen, NUDGE)
        return 0

    cdef int pull(self, int64_t i) except -1 nogil:
        """Bring a trial centre part of the way to point i: its second nearest, or any other.

        An atom then changes cluster together with the mixtures round it, which neither Lloyd's
        iteration nor single transfers achieve.
        """
        cdef double share = 0.3 + 0.7 * uniform(&self.stream)
        cdef int64_t own, other
        self.compare(i)
        own = self.nearest(-1)
        other = self.nearest(own)
        if uniform(&self.stream) < 0.5:
            other = (own + 1 + below(&self.stream, self.k - 1)) % self.k
        self.shift(other, i, share)
        return 0

    cdef int compare(self, int64_t i) except -1 nogil:
        """Fill `to_centers` with D from point i to each trial centre."""
        return self.points.kernel.pairwise(
            &self.points.x[i, 0], 1, &self.trial[0, 0], self.k, self.points.d, &self.to_centers[0])

    cdef int64_t nearest(self, int64_t barred) noexcept nogil:
        """The trial centre, other than `barred`, that is nearest to the point last compared."""
        cdef int64_t best = barred == 0, c
        for c in range(self.k):
            if c != barred and self.to_centers[c] < self.to_centers[best]:
                best = c
        return best

    cdef void shift(self, int64_t c, int64_t i, double share) noexcept nogil:
        """Move trial centre c this share of the way to point i."""
        cdef int64_t j
        for j in range(self.points.d):
            self.trial[c, j] += share * (self.points.x[i, j] - self.trial[c, j])
        to_sphere(&self.trial[c, 0], self.points.d, self.points.kernel.sphere_norm)

    cdef int judge(self) except -1 nogil:
        """Descend from the trial centres, and move there if the cost is good enough."""
        cdef double leeway = self.wander * uniform(&self.stream)
        cdef double limit = max(self.cost_here, self.cost * (1 + leeway))
        # Transfers can still win a little, and more where clusters are small.
        cdef double hope = 0 if self.rough else 0.002 + min(0.7 * self.k / self.points.n, 0.1)
        cdef double tolerance = 1e-4 if self.rough else 1e-6, before = INFINITY, cost
        self.descent.place(&self.trial[0, 0])
        cost = self.descent.descend(limit * (1 + hope), tolerance, self.rough)
        if self.is_here(cost, tolerance):
            return 0
        self.contested |= cost < 1.05 * self.cost < INFINITY
        if cost > limit * (1 + hope):
            return 0
        if self.rough:
            self.descent.reassign(True)
        while not self.rough and cost < before * (1 - 10 * tolerance):
            before = cost
            cost = self.descent.transfer(cost)
        if cost < limit and not self.is_here(cost, tolerance):
            self.accept(cost)
        return 0

    cdef inline bint is_here(self, double cost, double tolerance) noexcept nogil:
        return abs(cost - self.cost_here) < 0.1 * tolerance * cost

    cdef int accept(self, double cost) except -1 nogil:
        """Stand on the descent's centres, and work out the odds for the next swaps."""
        cdef int64_t size = self.k * self.points.d * sizeof(double), c, i
        cdef double total = 0, least = INFINITY
        self.cost_here = cost
        memcpy(&self.here[0, 0], &self.descent.centers[0, 0], size)
        for c in range(self.k):
            self.odds[c] = 1e-300
            self.burdens[c] = self.descent.updater.costs[c]
        for i in range(self.points.n):
            self.fitted[i] = self.descent.assigner.first[i]
            self.odds[self.descent.assigner.labels[i]] += self.points.w[i] * max(
                self.descent.assigner.second[i] - self.fitted[i], <float> 0)
        self.accumulate(&self.fitted[0], &self.cumulative[0])
        if cost < self.cost:
            self.cost = cost
            memcpy(&self.best[0, 0], &self.here[0, 0], size)
            memcpy(&self.loss[0], &self.odds[0], self.k * sizeof(double))
        for c in range(self.k):
            least = min(least, self.odds[c])
        for c in range(self.k):
            total += least / self.odds[c]
            self.odds[c] = total
        return 0

    cdef void accumulate(self, const float *values, double *out) noexcept nogil:
        cdef double total = 0
        cdef int64_t i
        for i in range(self.points.n):
            total += self.points.w[i] * max(values[i], <float> 1e-30)
            out[i] = total

    cdef int64_t draw(self, const double *cumulative, int64_t n) noexcept nogil:
        cdef double target = uniform(&self.stream) * cumulative[n - 1]
        cdef int64_t low = 0, half
        while n > 1:
            half = n // 2
            low += half * (cumulative[low + half - 1] <= target)
            n -= half
        return low

    cdef int add_center(self, int64_t c, const float *present, int64_t n_draws) except -1 nogil:
        """Put trial centre c on the most useful of a few points drawn in proportion to w D."""
        cdef int64_t chosen = 0, _draw, i
        cdef double most = -1, gain = 0
        for _draw in range(n_draws):
            i = self.draw(&self.cumulative[0], self.points.n)
            if n_draws > 1:
                self.descent.assigner.column(&self.points.x[i, 0], &self.offered[0])
                gain = simd().gain(present, &self.offered[0], &self.points.w32[0], self.points.n)
            if gain > most:
                most, chosen = gain, i
        memcpy(&self.trial[c, 0], &self.points.x[chosen, 0], self.points.d * sizeof(double))
        return 0

    cdef int cover(self, int64_t c) except -1 nogil:
        """Lower `present` to account for trial centre c."""
        cdef float *present = &self.present[0]
        cdef float *offered = &self.offered[0]
        cdef int64_t i
        self.descent.assigner.column(&self.trial[c, 0], offered)
        for i in range(self.points.n):
            present[i] = min(present[i], offered[i])
        return 0
