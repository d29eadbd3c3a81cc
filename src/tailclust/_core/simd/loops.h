/* The loops of simd.h, written once. Each instruction set's file defines, then includes this:
 *
 *   TABLE, NAME        the table's symbol and its name
 *   TARGET             the attribute that lets a function use the instruction set
 *   vf, vi, FLOATS     vectors of float and int32_t, and their length
 *   vd, DOUBLES        a vector of double, and its length
 *   CENTERS            how many centres `screen` takes at once, each in two registers: up to 12
 *   vf_*, vi_*, vd_*   the operations used below
 */
#include <math.h>

#ifdef _MSC_VER
#include <intrin.h>
#define INLINE static __forceinline TARGET
#define PREFETCH(address) ((void)(address))
INLINE int lowest_bit(unsigned bits) {
    unsigned long position;
    _BitScanForward(&position, bits);
    return (int)position;
}
#else
#define INLINE static inline __attribute__((always_inline)) TARGET
#define PREFETCH(address) __builtin_prefetch(address)
#define lowest_bit __builtin_ctz
#endif

/* A loop of constant length over an array of vectors, which stay in registers only if it is
 * unrolled. GCC does that unasked. Clang gives up on the longer ones, which then run from memory. */
#ifdef __clang__
#define FOR_UNROLLED(c, count) _Pragma("clang loop unroll(full)") for (int c = 0; c < count; c++)
#else
#define FOR_UNROLLED(c, count) for (int c = 0; c < count; c++)
#endif

#ifndef HAS_LIST_BITS
/* Write first + j for each bit j that is set among one vector's lanes, and return their number. */
INLINE int list_bits(unsigned bits, int32_t first, int32_t *out) {
    int count = 0;
    for (; bits; bits &= bits - 1) out[count++] = first + lowest_bit(bits);
    return count;
}
#endif

/* Rows handled at once by the float64 loops. */
#define BLOCK 4
#define MOST_CENTERS 12

typedef struct {
    vf first, second;
    vi nearest;
} ranking;

INLINE void rank(ranking *r, vf dot, vi center) {
    r->nearest = vi_where_greater(dot, r->first, center, r->nearest);
    r->second = vf_max(r->second, vf_min(r->first, dot));
    r->first = vf_max(r->first, dot);
}

/* Add to a and b the dot products of two vectors of points with `count` centres. `count` is a
 * constant, so the sums stay in registers. Meanwhile, fetch the points `ahead` floats further on. */
INLINE void dot_block(const float *lanes, int64_t ahead, int64_t d, const float *centers,
                      const int count, vf *a, vf *b) {
    for (int64_t j = 0; j < d; j++, lanes += TC_TILE) {
        const vf x = vf_load(lanes), y = vf_load(lanes + FLOATS);
        for (int line = 0; line < 2 * FLOATS; line += 16) PREFETCH(lanes + ahead + line);
        FOR_UNROLLED(c, count) {
            const vf value = vf_set(centers[c * d + j]);
            a[c] = vf_fma(x, value, a[c]);
            b[c] = vf_fma(y, value, b[c]);
        }
    }
}

/* Cut k centres into equal blocks that fit the registers, and run BODY(count) for each. The
 * block starts at centre `c`. */
#define CASE(count, BODY) \
    case count: \
        if (count <= CENTERS) BODY(count); \
        break;
#define FOR_BLOCKS(k, block, BODY) \
    for (int64_t c = 0; c < k; c += block) switch (k - c < block ? k - c : block) { \
        CASE(1, BODY) CASE(2, BODY) CASE(3, BODY) CASE(4, BODY) CASE(5, BODY) CASE(6, BODY) \
        CASE(7, BODY) CASE(8, BODY) CASE(9, BODY) CASE(10, BODY) CASE(11, BODY) CASE(12, BODY) \
    }

INLINE int64_t block_size(int64_t k) {
    const int64_t n_blocks = (k + CENTERS - 1) / CENTERS;
    return (k + n_blocks - 1) / n_blocks;
}

INLINE void rank_block(const float *lanes, int64_t ahead, int64_t d, const float *centers,
                       int64_t start, const int count, ranking *left, ranking *right) {
    vf a[MOST_CENTERS], b[MOST_CENTERS];
    for (int c = 0; c < MOST_CENTERS; c++) a[c] = b[c] = vf_set(0.0f);
    dot_block(lanes, ahead, d, centers + start * d, count, a, b);
    FOR_UNROLLED(c, count) {
        const vi center = vi_set((int32_t)(start + c));
        rank(left, a[c], center);
        rank(right, b[c], center);
    }
}

/* Store one vector's ranking, and return a bit for each lane to flag. */
INLINE unsigned report(const ranking *r, int64_t at, const int32_t *labels, float margin,
                       const tc_screening *out) {
    vi_store(out->nearest + at, r->nearest);
    vf_store(out->first + at, vf_sub(vf_set(1.0f), r->first));
    vf_store(out->second + at, vf_sub(vf_set(1.0f), r->second));
    return vi_bits_unequal(r->nearest, vi_load(labels + at)) |
           vf_bits_at_most(vf_sub(r->first, r->second), vf_set(margin));
}

static TARGET int64_t screen(const float *tiles, int64_t n, int64_t d, const float *centers,
                             int64_t k, const int32_t *labels, float margin,
                             const tc_screening *out) {
    const tc_screening to = *out;
    const int64_t block = block_size(k);
    int64_t n_flagged = 0;
    for (int64_t i = 0; i < n; i += 2 * FLOATS) {
        const int64_t lane = i & (TC_TILE - 1);
        const float *lanes = tiles + (i - lane) * d + lane;
        const int64_t ahead = i + TC_TILE < n ? TC_TILE * d : 0;
        ranking left, right;
        left.first = left.second = vf_set(-1.0f);
        left.nearest = vi_set(0);
        right = left;
#define RANK(count) rank_block(lanes, ahead, d, centers, c, count, &left, &right)
        FOR_BLOCKS(k, block, RANK)
        unsigned bits = report(&left, i, labels, margin, &to) |
                        report(&right, i + FLOATS, labels, margin, &to) << FLOATS;
        if (n - i < 2 * FLOATS) bits &= (1u << (n - i)) - 1;
        for (; bits; bits &= bits - 1) to.flagged[n_flagged++] = (int32_t)(i + lowest_bit(bits));
    }
    return n_flagged;
}

static TARGET void column(const float *tiles, int64_t n, int64_t d, const double *center,
                          float *out) {
    for (int64_t i = 0; i < n; i += TC_TILE) {
        vf sum[TC_TILE / FLOATS];
        for (int part = 0; part < TC_TILE / FLOATS; part++) sum[part] = vf_set(0.0f);
        for (int64_t j = 0; j < d; j++, tiles += TC_TILE) {
            const vf value = vf_set(tc_narrow(center[j]));
            for (int part = 0; part < TC_TILE / FLOATS; part++)
                sum[part] = vf_fma(vf_load(tiles + part * FLOATS), value, sum[part]);
        }
        for (int part = 0; part < TC_TILE / FLOATS; part++)
            vf_store(out + i + part * FLOATS, vf_sub(vf_set(1.0f), sum[part]));
    }
}

static TARGET double gain(const float *present, const float *offered, const float *weights,
                          int64_t n) {
    const vf zero = vf_set(0.0f);
    vf sum = zero;
    float lanes[FLOATS];
    double total = 0.0;
    for (int64_t i = 0; i < n; i += FLOATS) {
        const vf saved = vf_sub(vf_load(present + i), vf_load(offered + i));
        sum = vf_fma(vf_max(saved, zero), vf_load(weights + i), sum);
    }
    vf_store(lanes, sum);
    for (int lane = 0; lane < FLOATS; lane++) total += lanes[lane];
    return total;
}

/* Elements j onwards of a row of length d, with zeros past its end. */
INLINE vd load_within(const double *row, int64_t j, int64_t d) {
    return d - j >= DOUBLES ? vd_load(row + j) : vd_load_first(row + j, (int)(d - j));
}

INLINE void chord_block(const double *x, const double *v, int64_t d, const int count,
                        double *out) {
    vd sum[BLOCK];
    for (int c = 0; c < BLOCK; c++) sum[c] = vd_set(0.0);
    for (int64_t j = 0; j < d; j += DOUBLES) {
        const vd part = load_within(x, j, d);
        FOR_UNROLLED(c, count) {
            const vd step = vd_sub(part, load_within(v + c * d, j, d));
            sum[c] = vd_fma(step, step, sum[c]);
        }
    }
    FOR_UNROLLED(c, count) out[c] = 0.5 * vd_sum(sum[c]);
}

static TARGET void half_chords(const double *u, int64_t n, const double *v, int64_t k, int64_t d,
                               double *out) {
    if (k == 1 && n > 1) { /* the same sums, blocked over the rows of u */
        half_chords(v, 1, u, n, d, out);
        return;
    }
    for (int64_t i = 0; i < n; i++, u += d, out += k) {
        int64_t c = 0;
        for (; c + BLOCK <= k; c += BLOCK) chord_block(u, v + c * d, d, BLOCK, out + c);
        for (; c < k; c++) chord_block(u, v + c * d, d, 1, out + c);
    }
}

static TARGET int on_sphere(const double *points, int64_t n, int64_t d, double tolerance) {
    vd least = vd_set(0.0);
    for (int64_t i = 0; i < n; i++, points += d) {
        vd sum = vd_set(0.0);
        for (int64_t j = 0; j < d; j += DOUBLES) {
            const vd part = load_within(points, j, d);
            sum = vd_fma(part, part, sum);
            least = vd_min(least, part);
        }
        if (!(fabs(vd_sum(sum) - 1.0) <= tolerance)) return 0; /* NaN fails here too */
    }
    return vd_sum(least) == 0.0;
}

INLINE int64_t padded(int64_t d) { return (d + TC_PAD - 1) / TC_PAD * TC_PAD; }

INLINE void add_scaled(const double *x, int64_t d, double scale, double *out) {
    const vd factor = vd_set(scale);
    for (int64_t j = 0; j < d; j += DOUBLES)
        vd_store(out + j, vd_fma(load_within(x, j, d), factor, vd_load(out + j)));
}

/* The i-th listed row. The hardware cannot guess the rows to come, so ask for one of them:
 * only the start of a long one, whose rest it can guess. */
INLINE const double *listed_row(const double *points, const int64_t *rows, int64_t i, int64_t n,
                                int64_t d) {
    const int64_t ahead = d < 64 ? 8 : 4, cache_line = 8, length = d <= 256 ? d : 32;
    if (i + ahead < n)
        for (int64_t j = 0; j < length; j += cache_line)
            PREFETCH(points + rows[i + ahead] * d + j);
    return points + rows[i] * d;
}

static TARGET void add_rows(const double *points, const double *weights, const int64_t *rows,
                            int64_t n, int64_t d, double sign, double *out) {
    for (int64_t i = 0; i < n; i++)
        add_scaled(listed_row(points, rows, i, n, d), d, sign * weights[rows[i]], out);
}

INLINE void outer_block(const double *points, const double *weights, const int64_t *rows,
                        int64_t i, int64_t n, int64_t d, double sign, const int count,
                        double *out) {
    const int64_t stride = padded(d);
    const double *x[BLOCK];
    vd part[BLOCK];
    FOR_UNROLLED(c, count) x[c] = listed_row(points, rows, i + c, n, d);
    for (int64_t j = 0; j < d; j += DOUBLES) {
        FOR_UNROLLED(c, count)
            part[c] = vd_mul(load_within(x[c], j, d), vd_set(sign * weights[rows[i + c]]));
        for (int64_t row = 0; row < d; row++) {
            vd sum = vd_load(out + row * stride + j);
            FOR_UNROLLED(c, count) sum = vd_fma(part[c], vd_set(x[c][row]), sum);
            vd_store(out + row * stride + j, sum);
        }
    }
}

static TARGET void add_outers(const double *points, const double *weights, const int64_t *rows,
                              int64_t n, int64_t d, double sign, double *out) {
    int64_t i = 0;
    for (; i + BLOCK <= n; i += BLOCK) outer_block(points, weights, rows, i, n, d, sign, BLOCK, out);
    for (; i < n; i++) outer_block(points, weights, rows, i, n, d, sign, 1, out);
}

INLINE void projection_block(const double *points, const double *weights, const int64_t *rows,
                             int64_t i, int64_t n, int64_t d, const double *v, const int count,
                             double *out) {
    const double *x[BLOCK];
    vd dot[BLOCK];
    FOR_UNROLLED(c, count) {
        x[c] = listed_row(points, rows, i + c, n, d);
        dot[c] = vd_set(0.0);
    }
    for (int64_t j = 0; j < d; j += DOUBLES) {
        const vd part = load_within(v, j, d);
        FOR_UNROLLED(c, count) dot[c] = vd_fma(load_within(x[c], j, d), part, dot[c]);
    }
    FOR_UNROLLED(c, count) dot[c] = vd_set(weights[rows[i + c]] * vd_sum(dot[c]));
    for (int64_t j = 0; j < d; j += DOUBLES) {
        vd sum = vd_load(out + j);
        FOR_UNROLLED(c, count) sum = vd_fma(load_within(x[c], j, d), dot[c], sum);
        vd_store(out + j, sum);
    }
}

static TARGET void add_projections(const double *points, const double *weights,
                                   const int64_t *rows, int64_t n, int64_t d, const double *v,
                                   double *out) {
    int64_t i = 0;
    for (; i + BLOCK <= n; i += BLOCK)
        projection_block(points, weights, rows, i, n, d, v, BLOCK, out);
    for (; i < n; i++) projection_block(points, weights, rows, i, n, d, v, 1, out);
}

static TARGET void multiply(const double *matrix, const double *v, int64_t d, double *out) {
    const int64_t stride = padded(d);
    for (int64_t j = 0; j < d; j += DOUBLES) {
        vd sum = vd_set(0.0);
        for (int64_t row = 0; row < d; row++)
            sum = vd_fma(vd_load(matrix + row * stride + j), vd_set(v[row]), sum);
        vd_store(out + j, sum);
    }
}

#include "sums.h"

const tc_simd TABLE = {
    NAME, screen, column, gain, half_chords, on_sphere, add_rows, add_outers, add_projections,
    multiply, products, survey, inner, add_to, shift_between,
};
