/* The vectorised loops, as one table of functions for each instruction set. */
#ifndef TC_SIMD_H
#define TC_SIMD_H

#include <stdint.h>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define TC_X86_64 1
#endif

/* A tile holds TC_TILE points in float32 as a (d, TC_TILE) array: points run across the lanes. */
#define TC_TILE 32
/* An array called "padded" has rows whose length is rounded up to a multiple of TC_PAD. */
#define TC_PAD 8
/* The floats in a cache line, and in the widest vector. */
#define TC_LINE 16

/* Round to float32. The offset keeps products clear of the slow subnormal range. */
static inline float tc_narrow(double value) { return (float)(value + 1e-18); }

/* What `screen` writes. Each array has room for a whole number of tiles. */
typedef struct {
    int32_t *nearest; /* the centre with the largest dot product */
    float *first;     /* 1 - that product */
    float *second;    /* 1 - the next largest, or 2 with one centre */
    int32_t *flagged; /* points whose nearest centre is not their label, or is a close call */
} tc_screening;

/* How a cluster sees a point of squared norm q, whose product with the cluster's sum is t. */
typedef struct {
    float per_norm, per_product, constant; /* 1 - cos = per_norm q + per_product t + constant */
    float length;                          /* of the sum of the cluster's weighted angles */
    float discount;                        /* length / (length + the lightest weight) */
} tc_view;

/* What `survey` reads and writes. Each array of points has room for a whole number of tiles. */
typedef struct {
    int64_t n, k, stride;
    const float *table; /* table[c * stride + i] is the product of point i with sum c */
    const tc_view *views;
    const float *norms, *weights; /* both 0 past the last point */
    const float *joined;          /* each point's `own` when it was added to its sum */
    const int32_t *labels;        /* -1 for no cluster, and past the last point */
    float lightest;               /* the least weight */
    float bend;                   /* a point costs weight * own * (1 - bend * own) */
    float *own;                   /* 1 - cos to the point's cluster, or 0 without one */
    float *other;                 /* the least (1 - cos) length / (length + weight) elsewhere */
    int32_t *target;              /* the cluster that gives `other` */
    int32_t *flagged;             /* points with other < own length / (length - weight) */
    double cost;
    double slack; /* the sum of weight * (own - joined)^2 */
} tc_survey;

typedef struct {
    const char *name;

    /* Compare n tiled points with k centres. A call is close when second - first <= margin.
     * Returns how many points were flagged. */
    int64_t (*screen)(const float *tiles, int64_t n, int64_t d, const float *centers, int64_t k,
                      const int32_t *labels, float margin, const tc_screening *out);

    /* out = 1 - the dot products of n tiled points with one centre. `out` holds whole tiles. */
    void (*column)(const float *tiles, int64_t n, int64_t d, const double *center, float *out);

    /* The sum of weights * max(present - offered, 0) over whole tiles that cover n points. */
    double (*gain)(const float *present, const float *offered, const float *weights, int64_t n);

    /* out[i * k + j] = |u[i] - v[j]|^2 / 2: on the sphere, 1 - u.v without its cancellation. */
    void (*half_chords)(const double *u, int64_t n, const double *v, int64_t k, int64_t d,
                        double *out);

    /* Whether all n rows are non-negative, with a squared 2-norm within `tolerance` of 1. */
    int (*on_sphere)(const double *points, int64_t n, int64_t d, double tolerance);

    /* The next three add a term for each x = points[r], r in rows[0..n), to the padded `out`.
     * With w = sign * weights[r], the terms are w x, w x x' and w (x.v) x. */
    void (*add_rows)(const double *points, const double *weights, const int64_t *rows, int64_t n,
                     int64_t d, double sign, double *out);
    void (*add_outers)(const double *points, const double *weights, const int64_t *rows,
                       int64_t n, int64_t d, double sign, double *out);
    void (*add_projections)(const double *points, const double *weights, const int64_t *rows,
                            int64_t n, int64_t d, const double *v, double *out);

    /* out = matrix v, for a symmetric matrix. The matrix and `out` are padded. */
    void (*multiply)(const double *matrix, const double *v, int64_t d, double *out);

    /* Write, or add, the dot product of tiled point i with vector c to out[c][i]. */
    void (*products)(const float *tiles, int64_t n, int64_t d, const float *vectors, int64_t k,
                     int adding, float *const *out);

    /* Find the points that might gain by changing cluster, and return how many there are. */
    int64_t (*survey)(tc_survey *s);

    /* The last three take rows whose length n is a multiple of TC_LINE. They give x.y;
     * sum += w x; and from -= w_from x together with to += w_to x. */
    float (*inner)(const float *x, const float *y, int64_t n);
    void (*add_to)(const float *x, int64_t n, float w, float *sum);
    void (*shift_between)(const float *x, int64_t n, float w_from, float *from, float w_to,
                          float *to);
} tc_simd;

extern const tc_simd tc_simd_baseline;
#ifdef TC_X86_64
extern const tc_simd tc_simd_avx2;
extern const tc_simd tc_simd_avx512;
#endif

/* The tables that this CPU and operating system can run, slowest first; NULL past the last. */
const tc_simd *tc_simd_supported(int index);

#endif
