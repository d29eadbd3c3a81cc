/* The tailclust kernel ABI: how a compiled dissimilarity reaches the optimiser.
 *
 * A plugin fills in a tailclust_kernel, wraps its address in a PyCapsule named
 * TAILCLUST_CAPSULE_NAME, and returns the capsule from Dissimilarity.kernel(). tailclust holds
 * the capsule and the Dissimilarity while it uses them; the struct and its context must live as
 * long as one of the two. A kernel that needs no flags and no context may return its bare
 * functions instead, as Dissimilarity.kernel describes.
 *
 * Every function
 *   - is called without the GIL, perhaps from several threads at once;
 *   - takes dense row-major arrays, aligned to 8 bytes, and keeps no pointer to them;
 *   - gives the same output for the same input;
 *   - returns TAILCLUST_OK, or any other status to end the caller's work with an exception.
 *
 * Within one version, members and flags are only ever appended. tailclust reads `size` bytes,
 * takes later members as NULL and ignores flags that it does not know, so a built plugin keeps
 * working with later releases.
 */
#ifndef TAILCLUST_KERNEL_H
#define TAILCLUST_KERNEL_H

#include <stdint.h>

#define TAILCLUST_ABI_VERSION 1
#define TAILCLUST_CAPSULE_NAME "tailclust.kernel"

/* Statuses. Any value not listed is reported like TAILCLUST_FAILED, with its number. */
#define TAILCLUST_OK 0
#define TAILCLUST_FAILED 1    /* raises tailclust.DissimilarityError */
#define TAILCLUST_NO_MEMORY 2 /* raises MemoryError */

/* Flags. Each is a promise about D on the 2-norm sphere that opens a faster path. */

/* D rises strictly with the angle between its arguments. Nearest centres are then found with
 * SIMD dot products and pruned by the triangle inequality; `pairwise` settles close calls. */
#define TAILCLUST_ANGULAR 1
/* D is 1 - u.v, so a cluster's running sum gives its centre and its cost. */
#define TAILCLUST_LINEAR 2
/* D is 1 - (u.v)^2, so a cluster's running scatter matrix gives its centre and its cost. */
#define TAILCLUST_QUADRATIC 4

/* Write D(u[i], v[j]), a number in [0, 1], to out[i * k + j]. u is (n, d) and v is (k, d). */
typedef int (*tailclust_pairwise_fn)(void *context, const double *u, int64_t n, const double *v,
                                     int64_t k, int64_t d, double *out);

/* Improve the centre of one cluster, in place.
 *
 * The cluster's n members are the rows rows[0..n) of `points`, which has d columns; row r has
 * the positive weight weights[r]. `center` holds the present centre and receives one whose
 * weighted sum of D is no higher. It must be non-negative; tailclust scales it to the sphere.
 *
 * One cheap step is enough, since calls are repeated. `thorough` is non-zero once the members
 * have stopped changing: a hint that a costlier, more exact step now pays. */
typedef int (*tailclust_center_fn)(void *context, const double *points, const double *weights,
                                   const int64_t *rows, int64_t n, int64_t d, int thorough,
                                   double *center);

typedef struct tailclust_kernel {
    uint32_t version;               /* TAILCLUST_ABI_VERSION */
    uint32_t size;                  /* sizeof(tailclust_kernel) */
    uint64_t flags;                 /* 0, or flags joined by | */
    void *context;                  /* the plugin's own: passed to every function */
    tailclust_pairwise_fn pairwise; /* required */
    tailclust_center_fn center;     /* or NULL, for Dissimilarity.center or the general update */
} tailclust_kernel;

#endif
