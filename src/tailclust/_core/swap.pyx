"""Global search at one order: D-weighted seeding, then moves of one centre at a time."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from .cpu cimport TILE, simd
from .points cimport Points, aligned
from .support cimport below, round_up, scramble, uniform
from .trial cimport Trial

import numpy as np

cdef enum:
    SEEDING_DRAWS = 6  # the most candidates for a new centre; each time, a random number of them
    SWAP_DRAWS = 2  # and one more where angles repeat
    ENCORES = 4  # the trials that a rough search still gets after a clear gain

cdef double CLEAR_GAIN = 0.999  # a cost falls clearly when it falls below this share
# A search may stand this share over k^2 above its best: with few centres, each move changes the
# cost more. With many, real data have optima a thousandth apart, and a wider margin drifts off.
cdef double WANDER = 0.2, LEAST_WANDER = 0.0015
cdef double NUDGE = 0.02  # how far towards one of its members a split moves a cluster's centre
# The share of trials that are splits rises with d, up to this at about 30: see `Search.split`.
cdef double MOST_SPLITTING = 0.6
# The share of pulls among the other trials. Splits and pulls suit a cloud of angles. Where angles
# repeat, an optimum turns on which atoms have a centre, so more trials move one outright.
cdef double PULLING = 0.6, PULLING_WITH_REPEATS = 0.35


@cython.final
cdef class Search:
    """The best centres found so far, with its own random stream. One thread uses it at a time.

    It begins with one descent: from `start`, (k, d), or else from a seeding.
    """

    cdef Points points
    cdef Trial trial
    cdef int64_t k
    cdef uint64_t stream
    cdef double cost_here  # of the trial's kept centres, which swaps start from
    cdef double wander     # how far above the best it may go, to cross ridges of several swaps
    cdef double splitting  # the share of trials that are splits
    cdef double pulling    # and of the rest that are pulls
    cdef double cost_split  # the best cost when the likeliest split was last tried
    cdef double upper_cost  # of the higher order's search, at its last loan
    cdef int64_t n_repeats  # the loans that it has made at that cost
    cdef readonly double cost
    cdef readonly bint contested  # whether another local optimum came close, or did better
    cdef double[:, ::1] best      # as the trial describes centres
    cdef double[::1] loss         # roughly, what dropping each of them would add to the cost
    cdef double[::1] odds, burdens, cumulative, to_centers
    cdef float[::1] fitted, present, offered  # D to the kept centres, the trial's, a candidate

    def __init__(self, Trial trial, uint64_t seed, start=None):
        cdef Points points = trial.points
        cdef int64_t size = round_up(points.n, TILE), k = trial.k, given, c
        self.points, self.trial, self.k = points, trial, k
        self.wander = max(LEAST_WANDER, WANDER / (k * k))
        rising = (points.d - 10) / 25.0 if points.has_repeats else (points.d + 10) / 70.0
        self.splitting = min(rising, MOST_SPLITTING) if points.n > 8 * k else 0
        self.pulling = PULLING_WITH_REPEATS if points.has_repeats else PULLING
        self.stream = scramble(seed)
        self.cost = self.cost_here = self.cost_split = INFINITY
        self.best = np.zeros((k, trial.width)) if start is None else np.array(trial.encode(start))
        self.loss, self.odds, self.burdens, self.to_centers = np.zeros((4, k))
        self.cumulative = np.empty(points.n)
        self.fitted, self.present, self.offered = aligned(3 * size, np.float32).reshape(3, size)
        given = 0 if start is None else k
        with nogil:
            for c in range(given):
                trial.put(c, &self.best[c, 0])
            self.complete(given)

    def centers(self):
        """Return the best centres, (k, d). This ends the search."""
        return self.trial.decode(np.asarray(self.best))

    def improve(self, int64_t n_seedings, Search lower, Search upper, int64_t n_swaps):
        """Try new seedings, then starts from resting searches of other orders, then swaps."""
        cdef bint has_lower = lower is not None, has_upper = upper is not None
        cdef int64_t _turn
        with nogil:
            for _turn in range(n_seedings):
                self.complete(0)
            if has_lower:
                self.borrow(lower, 0)
            if has_upper:
                self.n_repeats = self.n_repeats + 1 if upper.cost == self.upper_cost else 0
                self.upper_cost = upper.cost
                self.borrow(upper, self.n_repeats % (self.k + 1))
            self.swap(n_swaps)

    cdef int borrow(self, Search lender, int64_t choice) except -1 nogil:
        """Start from another order's centres.

        Of too many, take the k + 1 that are most missed, less the `choice`-th from their end.
        """
        cdef int64_t given = 0, rank, c, other
        for c in range(lender.k):
            rank = 0
            for other in range(lender.k):
                rank += lender.loss[other] > lender.loss[c] or (
                    lender.loss[other] == lender.loss[c] and other < c)
            if lender.k <= self.k or (rank <= self.k and rank != self.k - choice):
                self.trial.put(given, &lender.best[c, 0])
                given += 1
        return self.complete(given)

    cdef int complete(self, int64_t given) except -1 nogil:
        """Add to the first `given` centres of the trial until there are k, and descend."""
        cdef int64_t n_draws = 1 + below(&self.stream, SEEDING_DRAWS), c, i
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
        return self.judge()

    cdef int swap(self, int64_t n_trials) except -1 nogil:
        """Try serving badly served points: by a little-missed centre, a pull or a split."""
        cdef int64_t turn = 0, most_draws = SWAP_DRAWS + self.points.has_repeats, c
        cdef double before
        while turn < n_trials and self.k > 1:
            self.trial.restore()
            if self.splitting > 0 and self.cost < CLEAR_GAIN * self.cost_split:
                self.cost_split = self.cost  # new centres get the likeliest split first
                self.split(self.least_missed(4 * self.k), 4 * self.k)
            elif self.splitting > 0 and uniform(&self.stream) < self.splitting:
                c = self.least_missed(1 + below(&self.stream, self.k))
                self.split(c, 1 + below(&self.stream, 2 * self.k))
            elif uniform(&self.stream) < self.pulling:
                self.pull(self.draw(&self.cumulative[0], self.points.n))
            else:
                c = self.draw(&self.odds[0], self.k)
                self.add_center(c, &self.fitted[0], 1 + below(&self.stream, most_draws))
            before = self.cost
            self.judge()
            turn += 1
            if self.trial.rough and self.cost < CLEAR_GAIN * before:
                n_trials = max(n_trials, turn + ENCORES)
        return 0

    cdef int64_t least_missed(self, int64_t n_draws) noexcept nogil:
        """Of some centres, drawn by their odds, the one that is least missed."""
        cdef int64_t least = self.draw(&self.odds[0], self.k), _draw, c
        for _draw in range(n_draws - 1):
            c = self.draw(&self.odds[0], self.k)
            if self.loss[c] < self.loss[least]:
                least = c
        return least

    cdef int split(self, int64_t spare, int64_t n_draws) except -1 nogil:
        """Put trial centre `spare` just beside that of a costly cluster, to take half of it.

        In many noisy dimensions, a single point is too poor a centre to win any others.
        """
        cdef int64_t target = spare, chosen = 0, _draw, i, c
        for _draw in range(n_draws):
            i = self.draw(&self.cumulative[0], self.points.n)
            self.trial.from_point(i, &self.to_centers[0])
            c = self.nearest(spare)
            if target == spare or self.burdens[c] > self.burdens[target]:
                target, chosen = c, i
        self.trial.put_between(spare, target, chosen, NUDGE)
        return 0

    cdef int pull(self, int64_t i) except -1 nogil:
        """Bring a trial centre part of the way to point i: its second nearest, or any other.

        An atom then changes cluster together with the mixtures round it, which neither Lloyd's
        iteration nor single transfers achieve.
        """
        cdef double share = 0.3 + 0.7 * uniform(&self.stream)
        cdef int64_t own, other
        self.trial.from_point(i, &self.to_centers[0])
        own = self.nearest(-1)
        other = self.nearest(own)
        if uniform(&self.stream) < 0.5:
            other = (own + 1 + below(&self.stream, self.k - 1)) % self.k
        self.trial.put_between(other, other, i, share)
        return 0

    cdef int64_t nearest(self, int64_t barred) noexcept nogil:
        """The trial centre, other than `barred`, with the least of `to_centers`."""
        cdef int64_t best = barred == 0, c
        for c in range(self.k):
            if c != barred and self.to_centers[c] < self.to_centers[best]:
                best = c
        return best

    cdef int judge(self) except -1 nogil:
        """Descend from the trial centres, and move there if the cost is good enough."""
        cdef double leeway = self.wander * uniform(&self.stream)
        cdef double limit = max(self.cost_here, self.cost * (1 + leeway))
        cdef double cost = self.trial.descend(limit, self.cost)
        self.contested |= cost < 1.05 * self.cost < INFINITY
        if cost < limit:
            self.accept(cost)
        return 0

    cdef void accept(self, double cost) noexcept nogil:
        """Stand on the trial's centres, and work out the odds for the next swaps."""
        cdef const int32_t *labels = self.trial.labels
        cdef const float *first = self.trial.first
        cdef const float *second = self.trial.second
        cdef const double *w = &self.points.w[0]
        cdef double *odds = &self.odds[0]
        cdef double *burdens = &self.burdens[0]
        cdef double total = 0, least = INFINITY
        cdef int64_t c, i
        self.cost_here = cost
        self.trial.keep()
        for c in range(self.k):
            odds[c], burdens[c] = 1e-300, 0
        for i in range(self.points.n):
            odds[labels[i]] += w[i] * max(second[i] - first[i], <float> 0)
            burdens[labels[i]] += w[i] * first[i]
        memcpy(&self.fitted[0], first, self.points.n * sizeof(float))
        self.accumulate(first, &self.cumulative[0])
        if cost < self.cost:
            self.cost = cost
            for c in range(self.k):
                self.trial.get(c, &self.best[c, 0])
                self.loss[c] = odds[c]
        for c in range(self.k):
            least = min(least, odds[c])
        for c in range(self.k):
            total += least / odds[c]
            odds[c] = total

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
                self.trial.to_point(i, &self.offered[0])
                gain = simd().gain(present, &self.offered[0], &self.points.w32[0], self.points.n)
            if gain > most:
                most, chosen = gain, i
        self.trial.put_on_point(c, chosen)
        return 0

    cdef int cover(self, int64_t c) except -1 nogil:
        """Lower `present` to account for trial centre c."""
        cdef float *present = &self.present[0]
        cdef float *offered = &self.offered[0]
        cdef int64_t i
        self.trial.to_center(c, offered)
        for i in range(self.points.n):
            present[i] = min(present[i], offered[i])
        return 0
