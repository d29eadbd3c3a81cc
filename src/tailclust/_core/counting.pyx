"""Weighted counts in a catalogue of storms.

Storm p holds the codes starts[p]:starts[p + 1] of each variable. A code stands for an interval of
values, and one uniform V for each storm says where in their intervals its values lie. So a value
passes the threshold (level, fraction) if its code is above the level, or equal with V < fraction.
A variable's opposite tail has its codes' bits inverted by an exclusive or with `flip`.

A storm is a ring: a window or a spell that runs past its last row goes on in its first, which
stands for the start of the next storm.
"""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

import numpy as np


def tally(const int16_t[::1] codes, int16_t flip, const int64_t[::1] starts,
          const int32_t[::1] fits, const double[::1] weights, int16_t[::1] peaks,
          double[:, ::1] rows, double[:, ::1] storms):
    """Write each storm's peak. Given zeros in rows[fit, m] and storms[fit, m], write there the
    weight of the rows in the top m codes, and of the storms that peak in them, over that of all the
    fit's rows.
    """
    cdef int64_t n_codes = rows.shape[1] - 1, p, t, fit, m
    cdef int16_t code, peak
    cdef double total
    with nogil:
        for p in range(weights.shape[0]):
            peak = 0
            for t in range(starts[p], starts[p + 1]):
                code = codes[t] ^ flip
                peak = max(peak, code)
                rows[fits[p], n_codes - code] += weights[p]
            peaks[p] = peak
            storms[fits[p], n_codes - peak] += weights[p]
        for fit in range(rows.shape[0]):
            for m in range(n_codes):
                rows[fit, m + 1] += rows[fit, m]
                storms[fit, m + 1] += storms[fit, m]
            total = rows[fit, n_codes]
            for m in range(n_codes + 1):
                rows[fit, m] /= total
                storms[fit, m] /= total


cdef inline void widen(uint8_t* passed, const int64_t* widths, int64_t n) noexcept nogil:
    """Flag each row t for which one of the rows t to t + widths[t] is flagged."""
    cdef int64_t t, following = 0
    while following < n and not passed[following]:
        following += 1
    if following < n:
        following += n
        for t in range(n - 1, -1, -1):
            following = t if passed[t] else following
            passed[t] = following - t <= widths[t]


cdef inline void sustain(uint8_t* passed, int64_t lasting, int64_t n) noexcept nogil:
    """Keep the flag of each row that starts `lasting` flagged rows on end."""
    cdef int64_t t, following = 0
    while following < n and passed[following]:
        following += 1
    if following < n:
        following += n
        for t in range(n - 1, -1, -1):
            following = following if passed[t] else t
            passed[t] = following - t >= lasting


cdef inline void add_term(const int16_t* codes, int16_t flip, int16_t lowest, int64_t n,
                          const int64_t* widths, int64_t lasting, int32_t step, uint8_t* passed,
                          int32_t* states) noexcept nogil:
    """Add `step` to the state of each row in which a variable reaches the code `lowest`."""
    cdef int64_t t
    if widths == NULL and lasting == 1:
        for t in range(n):
            states[t] += step if (codes[t] ^ flip) >= lowest else 0
        return
    for t in range(n):
        passed[t] = (codes[t] ^ flip) >= lowest
    if widths != NULL:
        widen(passed, widths, n)
    if lasting > 1:
        sustain(passed, lasting, n)
    for t in range(n):
        states[t] += step * passed[t]


def count(const int16_t[:, ::1] codes, const int64_t[::1] starts, const int64_t[::1] origins,
          const int32_t[::1] fits, const int32_t[::1] patterns, const double[::1] weights,
          const int64_t[::1] columns, const int16_t[::1] flips, const int16_t[:, ::1] peaks,
          const int64_t[:, ::1] levels, const double[:, ::1] fractions, const int32_t[::1] steps,
          int64_t least, const int64_t[::1] widths, int64_t lasting, bint once,
          double[:, :, ::1] out):
    """Add the weight of each row to out[fit, pattern, state]; or, if `once`, that of each storm
    to the largest state of its rows. Nothing is added for the state 0.

    Term k is about the variable columns[k], with its peaks in peaks[:, k] and the threshold
    (levels, fractions)[fit, k]. The
    state is the sum of the `steps` of the terms that hold. A storm in which fewer than `least`
    hold is left out. Unless `widths` is empty, the window of a storm's row t takes in the next
    widths[origins[p] + t] rows too. A term must hold for `lasting` rows on end.
    """
    cdef int64_t n_terms = columns.shape[0], p, t, k, m, n, n_active, n_tied, longest = 0
    for p in range(weights.shape[0]):
        longest = max(longest, starts[p + 1] - starts[p])
    cdef uint8_t[::1] passed = np.empty(longest, np.uint8)
    cdef int32_t[:, ::1] sums = np.empty((2, longest), np.int32)
    cdef int64_t[::1] active = np.empty(n_terms, np.int64)
    cdef int32_t* sure = &sums[0, 0]
    cdef int32_t* states
    cdef const int16_t* own
    cdef const int64_t* own_widths
    cdef double* cells
    cdef int32_t fit, largest
    cdef int16_t level, tied
    cdef double done, stop
    with nogil:
        for p in range(weights.shape[0]):
            fit, n_active, n_tied = fits[p], 0, 0
            for k in range(n_terms):
                active[n_active] = k
                n_active += peaks[p, k] >= levels[fit, k]
            if n_active < least:
                continue
            n, cells = starts[p + 1] - starts[p], &out[fit, patterns[p], 0]
            own_widths = &widths[origins[p]] if widths.shape[0] else NULL
            memset(sure, 0, n * sizeof(int32_t))
            for m in range(n_active):  # the terms that V decides stay in `active`
                k, tied = active[m], 0
                own, level = &codes[columns[k], starts[p]], <int16_t> levels[fit, k]
                for t in range(n):
                    tied |= own[t] == <int16_t> (level ^ flips[k])
                active[n_tied] = k
                n_tied += tied
                if not tied:
                    add_term(own, flips[k], level, n, own_widths, lasting, steps[k], &passed[0],
                             sure)
            done, states = 0, &sums[n_tied > 0, 0]
            while done < 1:  # over V
                stop = 1
                if n_tied:
                    memcpy(states, sure, n * sizeof(int32_t))
                for m in range(n_tied):
                    k = active[m]
                    level = <int16_t> levels[fit, k] + (fractions[fit, k] <= done)
                    stop = min(stop, fractions[fit, k]) if fractions[fit, k] > done else stop
                    add_term(&codes[columns[k], starts[p]], flips[k], level, n, own_widths, lasting,
                             steps[k], &passed[0], states)
                if once:
                    largest = 0
                    for t in range(n):
                        largest = max(largest, states[t])
                    if largest:
                        cells[largest] += (stop - done) * weights[p]
                else:
                    for t in range(n):
                        if states[t]:
                            cells[states[t]] += (stop - done) * weights[p]
                done = stop


def summarise(const int16_t[:, ::1] codes, const int64_t[::1] starts, const int64_t[::1] origins,
              const int64_t[::1] widths, const int64_t[::1] storms, const int64_t[::1] leads,
              const int16_t[::1] lowest, int16_t[:, ::1] out, int64_t[::1] places,
              int64_t[::1] lengths):
    """Reduce each of some `storms` to one row, about the peak of its variable in `leads`.

    out[i, m] lies halfway from variable i's code at that peak to the highest that it reaches
    together with the lead. The first alone would miss pairs that pass together at another time, and
    the second would join pairs that never do. It is at least i's highest code within the window of
    the peak, either way. Also write the peak's place in the storm, and the number of rows in which
    the lead is above its code in `lowest`.
    """
    cdef int64_t m, i, t, n, first, place, reach
    cdef const int16_t* lead
    cdef const int16_t* own
    cdef int16_t best
    with nogil:
        for m in range(storms.shape[0]):
            first = starts[storms[m]]
            n, lead, place = starts[storms[m] + 1] - first, &codes[leads[m], first], 0
            lengths[m] = 0
            for t in range(n):
                place = t if lead[t] > lead[place] else place
                lengths[m] += lead[t] > lowest[leads[m]]
            places[m] = place
            reach = min(widths[origins[storms[m]] + place], n - 1) if widths.shape[0] else 0
            for i in range(codes.shape[0]):
                own = &codes[i, first]
                best = own[place]
                for t in range(n):
                    best = max(best, min(own[t], lead[t]))
                best = (best + own[place]) // 2
                for t in range(1, reach + 1):
                    best = max(best, own[(place + t) % n], own[(place + n - t) % n])
                out[i, m] = best
